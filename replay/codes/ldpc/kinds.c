#include "replay/codes/ldpc/kinds.h"

#include <stdio.h>
#include <string.h>

enum { USUAL_ITERATIONS = 20, MOST_ITERATIONS = 1000 };

rf_status rf_ldpc_read_size(const rf_spec *spec, size_t *n, size_t *k, rf_error *err)
{
    if (!rf_spec_text(spec, "n") || !rf_spec_text(spec, "k"))
        return rf_misuse(err,
                         "%.200s: give the bits that are sent and those of the message, as in "
                         "%s:n=1944:k=972",
                         spec->text, spec->name);
    RF_TRY(rf_spec_size(spec, "n", 0, UINT32_MAX, n, err));
    return rf_spec_size(spec, "k", 0, UINT32_MAX, k, err);
}

static void add_key(rf_code *code, const char *key, const char *value)
{
    const size_t used = strlen(code->name);
    snprintf(code->name + used, sizeof code->name - used, ":%s=%s", key, value);
}

rf_status rf_ldpc_complete(const rf_spec *spec, rf_code *code, rf_error *err)
{
    rf_ldpc_decoder *d = &code->decoder;
    *d = (rf_ldpc_decoder){RF_OFFSET_MIN_SUM, RF_LAYERED, USUAL_ITERATIONS};
    RF_TRY(rf_spec_choice(spec, "decoder", RF_CHECK_RULES, &d->rule, err));
    RF_TRY(rf_spec_choice(spec, "schedule", RF_SCHEDULES, &d->schedule, err));
    RF_TRY(rf_spec_size(spec, "iterations", 1, MOST_ITERATIONS, &d->iterations, err));
    char choice[32];
    if (d->rule != RF_OFFSET_MIN_SUM)
        add_key(code, "decoder", rf_choice_name(RF_CHECK_RULES, d->rule, choice));
    if (d->schedule != RF_LAYERED)
        add_key(code, "schedule", rf_choice_name(RF_SCHEDULES, d->schedule, choice));
    snprintf(choice, sizeof choice, "%zu", d->iterations);
    if (d->iterations != USUAL_ITERATIONS)
        add_key(code, "iterations", choice);
    if (!(code->encoder = rf_ldpc_encoder_create(code->graph, err)))
        return rf_blame(err, "%s", spec->text);
    if (code->encoder->k == 0)
        return rf_fail(err, "%s: its checks leave no bit for a message; %s", spec->text,
                       rf_spec_text(spec, "transposed") ? "try the other value of transposed"
                                                        : "give a matrix with fewer");
    return RF_OK;
}

/* The bits that fill up the last codeword are sent too, and so count against the rate. */
rf_status rf_ldpc_frame(const rf_code *code, rf_codebook *book, rf_error *err)
{
    (void)err;
    const size_t label_bits = (size_t)__builtin_ctzll(book->count);
    book->frame_words = (code->graph->sent + label_bits - 1) / label_bits;
    book->bits = (double)code->encoder->k / (double)(book->frame_words * book->slots);
    return RF_OK;
}
