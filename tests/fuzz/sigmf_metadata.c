/* SigMF metadata, with the same bytes as its samples: what we then write of it reads back with the
 * same gaps and notes. */
#include "capture/iq/formats/file.h"
#include "capture/iq/formats/table.h"
#include "capture/iq/sigmf/recording.h"
#include "common/io/json.h"
#include "tests/fuzz/support/fuzz.h"

static void write_again(rf_iq_file *file, rf_error *err)
{
    rf_sigmf_log *log = rf_sigmf_log_create(&file->source.info, err);
    size_t gaps = 0, notes = 0;
    rf_iq_event event;
    rf_status status;
    while ((status = rf_iq_file_next(file, &event, err)) == RF_OK) {
        gaps += event.kind == RF_IQ_GAP;
        notes += event.kind == RF_IQ_NOTE;
        require(rf_sigmf_log_add(log, &event, err) == RF_OK);
    }
    json_t *document = rf_sigmf_log_document(log);
    rf_sigmf again;
    if (rf_sigmf_parse(document, "written", &again, err) == RF_OK)
        require(again.segment_count == gaps + 1 && again.note_count == notes);
    else
        require(status != RF_END ||
                file->source.info.first_sample + file->position > RF_MAX_POSITION);
    rf_sigmf_free(&again);
    json_decref(document);
    rf_sigmf_log_free(log);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    json_t *document = rf_json_parse("fuzzed", (const char *)data, size, &err);
    if (!document)
        return 0;
    const rf_iq_options options = {.verify = size % 2};
    rf_iq_file *file = rf_iq_file_create(&rf_sigmf_format, "fuzzed", &options, &err);
    file->source.in = rf_input_from_memory("fuzzed", data, size, &err);
    if (rf_sigmf_open_data(&file->source, document, "fuzzed", &err) == RF_OK)
        write_again(file, &err);
    else
        require(strstr(err.text, "fuzzed"));
    rf_iq_file_close(file);
    json_decref(document);
    return 0;
}
