#include <string.h>
#include <strings.h>

#include "replay/schemes/scheme.h"

extern const rf_scheme rf_sm, rf_ssk, rf_gssk, rf_smx, rf_gsm, rf_vgsm, rf_qsm, rf_ism, rf_resm,
    rf_tcsm, rf_esm, rf_msm, rf_esm1, rf_esm2, rf_oesm, rf_gesm, rf_ma_sm, rf_receive_sm,
    rf_alamouti, rf_ostbc34, rf_ostbc12, rf_golden, rf_stbc_sm, rf_stsk, rf_ofdm_im,
    rf_diff_alamouti, rf_duc, rf_diff_stsk, rf_dsm, rf_differential;

const rf_scheme *const rf_schemes[] = {
    &rf_sm,       &rf_ssk,           &rf_gssk,    &rf_smx,       &rf_gsm,     &rf_vgsm,
    &rf_qsm,      &rf_ism,           &rf_resm,    &rf_tcsm,      &rf_esm,     &rf_msm,
    &rf_esm1,     &rf_esm2,          &rf_oesm,    &rf_gesm,      &rf_ma_sm,   &rf_receive_sm,
    &rf_alamouti, &rf_ostbc34,       &rf_ostbc12, &rf_golden,    &rf_stbc_sm, &rf_stsk,
    &rf_ofdm_im,  &rf_diff_alamouti, &rf_duc,     &rf_diff_stsk, &rf_dsm,     &rf_differential,
    NULL,
};

const rf_scheme *rf_scheme_find(const char *text)
{
    const size_t length = strcspn(text, ":");
    for (const rf_scheme *const *scheme = rf_schemes; *scheme; scheme++)
        if (strlen((*scheme)->name) == length && !strncasecmp(text, (*scheme)->name, length))
            return *scheme;
    return NULL;
}

bool rf_scheme_reads_file(const char *text)
{
    return strstr(text, ":file=") != NULL;
}
