#include "traces/writer.h"

#include "common/io/json.h"
#include "common/memory.h"
#include "traces/formats/encoder.h"
#include "traces/store.h"

/* In the order of RF_TRACE_FORMATS. */
static const struct {
    const char *extension;
    const rf_trace_encoder *encoder;
} formats[] = {
    {".trace", &rf_container_encoder},
    {".npy", &rf_array_encoder},
    {".mat", &rf_array_encoder},
    {".csv", &rf_csv_encoder},
};

struct rf_trace_writer {
    const rf_trace_encoder *encoder;
    void *state;
    uint32_t declared, current; /* sources */
    const char *name;
    int32_t subcarrier;   /* of the last snapshot, or -1 */
    bool has_subcarriers; /* more than one */
};

static rf_status choose_format(const rf_trace_destination *destination, int *index, rf_error *err)
{
    static const char *const misleading[] = {".npz", ".gz",  ".h5",  ".json",
                                             ".txt", ".tsv", ".xlsx"};
    *index = 0;
    if (destination->format)
        return rf_parse_choice(destination->format, RF_TRACE_FORMATS, index, err) == RF_OK
                   ? RF_OK
                   : rf_blame(err, "--to");
    for (size_t i = 0; i < RF_LENGTH(misleading); i++)
        if (rf_has_extension(destination->path, misleading[i]))
            return rf_misuse(err,
                             "%s: a trace cannot be written as %s; name it .trace, .npy, .mat or "
                             ".csv, or give --to",
                             destination->path, misleading[i]);
    for (size_t i = 0; i < RF_LENGTH(formats); i++)
        if (rf_has_extension(destination->path, formats[i].extension))
            *index = (int)i;
    return RF_OK;
}

rf_trace_writer *rf_trace_create(const rf_trace_destination *destination, size_t nr, size_t nt,
                                 const json_t *meta, rf_error *err)
{
    int index;
    if (choose_format(destination, &index, err) != RF_OK)
        return NULL;
    if (destination->subcarrier_axis && formats[index].encoder != &rf_array_encoder) {
        rf_set_error(err, RF_USAGE,
                     "--subcarrier-axis applies to .npy and .mat; name the output so, or leave it "
                     "out, since the other formats keep each snapshot's subcarrier anyway");
        return NULL;
    }
    if (nr < 1 || nt < 1 || nr > RF_MAX_ANTENNAS || nt > RF_MAX_ANTENNAS) {
        rf_set_error(err, RF_FAILED, "a trace has 1 to %d antennas on each side, not %zux%zu",
                     RF_MAX_ANTENNAS, nr, nt);
        return NULL;
    }
    rf_trace_writer *writer = rf_alloc(1, sizeof *writer, err);
    if (!writer)
        return NULL;
    const rf_trace_target target = {destination->path, formats[index].extension + 1, nr, nt, meta};
    writer->encoder =
        destination->subcarrier_axis ? &rf_subcarrier_array_encoder : formats[index].encoder;
    writer->name = destination->path ? destination->path : "standard output";
    writer->subcarrier = -1;
    writer->state = writer->encoder->create(&target, err);
    if (writer->state)
        return writer;
    free(writer);
    return NULL;
}

/* Takes over the annotation. */
static rf_status annotate(rf_trace_writer *writer, json_t *annotation, rf_error *err)
{
    const rf_status status = writer->encoder->annotate
                                 ? writer->encoder->annotate(writer->state, annotation, err)
                                 : RF_OK;
    json_decref(annotation);
    return status;
}

rf_status rf_trace_add_source(rf_trace_writer *writer, const char *name, const json_t *about,
                              rf_error *err)
{
    json_t *entry = json_pack("{s:o}", "name", rf_json_text(name));
    json_object_update_missing(entry, (json_t *)about);
    const json_int_t number = writer->declared++;
    return annotate(writer, json_pack("{s:I, s:o}", "source", number, "about", entry), err);
}

rf_status rf_trace_add_facts(rf_trace_writer *writer, const json_t *facts, rf_error *err)
{
    return annotate(writer, json_pack("{s:O}", "facts", facts), err);
}

rf_status rf_trace_append(rf_trace_writer *writer, const float complex *h,
                          const rf_snapshot_tag *tag, rf_error *err)
{
    if (tag->source < writer->current)
        return rf_fail(err, "snapshots must be written in the order of their sources");
    writer->current = tag->source;
    writer->has_subcarriers |= writer->subcarrier >= 0 && tag->subcarrier != writer->subcarrier;
    writer->subcarrier = tag->subcarrier;
    return writer->encoder->append(writer->state, h, tag, err);
}

rf_status rf_trace_finish(rf_trace_writer *writer, rf_status status, rf_error *err)
{
    if (!writer)
        return status;
    status = writer->encoder->finish(writer->state, status, err);
    if (status == RF_OK && writer->has_subcarriers && writer->encoder == &rf_array_encoder)
        rf_note(err,
                "%s: its subcarriers follow each other along the first axis, where `stats`, `fit` "
                "and `report` would take them for time; a .trace keeps them apart, as does "
                "--subcarrier-axis",
                writer->name);
    free(writer);
    return status;
}

static rf_status write_all(const rf_trace *trace, rf_trace_writer *writer, rf_error *err)
{
    float complex scratch[RF_MAX_LINKS];
    for (size_t i = 0; i < trace->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, i);
        if (tag.source == writer->declared)
            RF_TRY(rf_trace_add_source(writer, rf_trace_source_name(trace, tag.source),
                                       rf_trace_source(trace, tag.source), err));
        RF_TRY(rf_trace_append(writer, rf_trace_matrix(trace, i, scratch), &tag, err));
    }
    return RF_OK;
}

rf_status rf_trace_save(const rf_trace *trace, const rf_trace_destination *destination,
                        rf_error *err)
{
    rf_trace_writer *writer = rf_trace_create(destination, trace->nr, trace->nt, trace->meta, err);
    return writer ? rf_trace_finish(writer, write_all(trace, writer, err), err) : err->status;
}
