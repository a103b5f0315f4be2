#include "replay/detectors/decisions.h"

#include "common/memory.h"
#include "replay/codebooks/mapping/labels.h"

struct rf_decisions {
    rf_output *bytes; /* one of these two */
    rf_array_writer *array;
    rf_label_packer packer;
};

rf_decisions *rf_decisions_create(const char *path, rf_decision_format format, unsigned bits,
                                  bool soft, rf_error *err)
{
    rf_decisions *d = rf_alloc(1, sizeof *d, err);
    if (!d)
        return NULL;
    const rf_array_layout layout = {.format = (rf_array_format)format,
                                    .element = soft ? RF_FLOAT64 : RF_INT64,
                                    .rank = soft ? 2 : 1,
                                    .shape = {0, bits},
                                    .variable = soft ? "llr" : "label"};
    d->packer.bits = bits;
    /* The bytes are whatever the user sent, so a terminal may have them. */
    if (format == RF_AS_BYTES)
        d->bytes = rf_output_open(path, RF_OUTPUT_TEXT, err);
    else
        d->array = rf_array_create(path, &layout, err);
    if (d->bytes || d->array)
        return d;
    free(d);
    return NULL;
}

rf_status rf_decisions_add_labels(rf_decisions *d, const uint32_t *labels, size_t count,
                                  rf_error *err)
{
    if (d->bytes)
        return rf_labels_write_bytes(&d->packer, labels, count, d->bytes, err);
    int64_t wide[1024];
    for (size_t start = 0; start < count; start += RF_LENGTH(wide)) {
        const size_t some = RF_MIN(count - start, RF_LENGTH(wide));
        for (size_t i = 0; i < some; i++)
            wide[i] = labels[start + i];
        RF_TRY(rf_array_append(d->array, wide, some, err));
    }
    return RF_OK;
}

rf_status rf_decisions_add_soft(rf_decisions *d, const double *llrs, size_t count, rf_error *err)
{
    return rf_array_append(d->array, llrs, count, err);
}

rf_status rf_decisions_end_payload(rf_decisions *d, uint64_t bytes, rf_error *err)
{
    return d->bytes ? rf_labels_end_payload(&d->packer, bytes, d->bytes, err) : RF_OK;
}

rf_status rf_decisions_finish(rf_decisions *d, rf_status status, rf_error *err)
{
    if (!d)
        return status;
    if (status == RF_OK)
        status = rf_decisions_end_payload(d, RF_PAYLOAD_UNKNOWN, err);
    status =
        d->bytes ? rf_output_close(d->bytes, status, err) : rf_array_finish(d->array, status, err);
    free(d);
    return status;
}
