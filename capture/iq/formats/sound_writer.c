/* Writes sound files. libsndfile goes back to complete the header, so a pipe gets a finished copy.
 */
#include <limits.h>
#include <math.h>
#include <sndfile.h>
#include <string.h>

#include "capture/iq/formats/sound.h"
#include "capture/iq/formats/table.h"
#include "common/bytes.h"
#include "common/io/spool.h"
#include "common/memory.h"

enum { FLAC_CHANNELS = 8, FLAC_FASTEST = 65535, FLAC_STAND_IN_RATE = 48000 };
#define WAV_DATA_LIMIT (UINT32_MAX - 4096)

typedef struct {
    rf_output *out;
    rf_output *target; /* where libsndfile writes: out, or the scratch file */
    char *scratch;
    SNDFILE *file;
    int major;
    sf_count_t offset, length;
    rf_error trouble; /* of the callbacks */
} writing;

static sf_count_t file_length(void *state)
{
    return ((writing *)state)->length;
}

static sf_count_t file_offset(void *state)
{
    return ((writing *)state)->offset;
}

static sf_count_t file_seek(sf_count_t offset, int whence, void *state)
{
    writing *w = state;
    return w->offset = offset + (whence == SEEK_CUR   ? w->offset
                                 : whence == SEEK_END ? w->length
                                                      : 0);
}

static sf_count_t file_write(const void *bytes, sf_count_t size, void *state)
{
    writing *w = state;
    const size_t old = (size_t)RF_MIN(size, w->length - w->offset);
    if (w->trouble.status != RF_OK || w->offset > w->length ||
        (old &&
         rf_output_patch(w->target, (uint64_t)w->offset, bytes, old, &w->trouble) != RF_OK) ||
        rf_output_write(w->target, (const char *)bytes + old, (size_t)size - old, &w->trouble) !=
            RF_OK)
        return 0;
    w->offset += size;
    w->length = RF_MAX(w->length, w->offset);
    return size;
}

static rf_status report(const writing *w, const char *cause, rf_error *err)
{
    if (w->trouble.status != RF_OK)
        return rf_fail(err, "%s", w->trouble.text);
    return rf_fail(err, "%s: %s", rf_output_name(w->out), cause);
}

static rf_status choose_layout(rf_iq_sink *sink, SF_INFO *about, rf_error *err)
{
    writing *w = sink->state;
    rf_iq_info *info = &sink->info;
    char name[RF_VARIANT_BYTES];
    rf_iq_variant(&sink->destination, name);
    w->major = !strcmp(name, "rf64")   ? SF_FORMAT_RF64
               : !strcmp(name, "w64")  ? SF_FORMAT_W64
               : !strcmp(name, "flac") ? SF_FORMAT_FLAC
                                       : SF_FORMAT_WAV;
    if (!(info->rate >= 1 && info->rate <= INT_MAX))
        return rf_misuse(err, "%s needs a sample rate from 1 to 2.1G; give --rate", name);
    *about = (SF_INFO){.samplerate = (int)round(info->rate), .channels = 2 * (int)info->channels};
    if (w->major == SF_FORMAT_FLAC) {
        if (about->channels > FLAC_CHANNELS)
            return rf_misuse(err, "FLAC holds at most 4 antennas; pick with --rx, or use --split");
        info->type = RF_SC16;
        about->samplerate =
            about->samplerate > FLAC_FASTEST ? FLAC_STAND_IN_RATE : about->samplerate;
    }
    if (w->major == SF_FORMAT_W64 && about->samplerate != info->rate)
        rf_warn(err, "W64 holds a whole rate only, so it says %d", about->samplerate);
    about->format = w->major | (info->type == RF_SC16 ? SF_FORMAT_PCM_16 : SF_FORMAT_FLOAT);
    return RF_OK;
}

static void write_tags(const writing *w, const rf_iq_info *info)
{
    char comment[128];
    const int used = snprintf(comment, sizeof comment, RF_SOUND_RATE_KEY "%.17g", info->rate);
    if (isfinite(info->frequency))
        snprintf(comment + used, sizeof comment - (size_t)used, " " RF_SOUND_FREQUENCY_KEY "%.17g",
                 info->frequency);
    sf_set_string(w->file, SF_STR_COMMENT, comment);
    if (w->major == SF_FORMAT_FLAC || w->major == SF_FORMAT_W64 ||
        !(info->frequency > 0 && info->frequency <= UINT32_MAX))
        return;
    uint8_t bytes[RF_AUXI_BYTES] = {0};
    rf_put_le(bytes + RF_AUXI_FREQUENCY_AT, 4, (uint64_t)round(info->frequency));
    rf_put_le(bytes + RF_AUXI_FREQUENCY_AT + 4, 4, (uint64_t)round(info->rate));
    sf_set_chunk(w->file, &(SF_CHUNK_INFO){
                              .id = "auxi", .id_size = 4, .datalen = sizeof bytes, .data = bytes});
}

static rf_status check_room(const rf_iq_sink *sink, uint64_t instants, rf_error *err)
{
    const writing *w = sink->state;
    const double bytes = (double)instants * (double)rf_instant_bytes(&sink->info);
    if (w->major == SF_FORMAT_WAV && (double)w->length + bytes > WAV_DATA_LIMIT)
        return rf_fail(err, "%s: WAV holds at most 4 GiB; add --to rf64", rf_output_name(w->out));
    return RF_OK;
}

rf_status rf_sound_create(rf_iq_sink *sink, rf_error *err)
{
    static SF_VIRTUAL_IO callbacks = {
        .get_filelen = file_length, .seek = file_seek, .write = file_write, .tell = file_offset};
    writing *w = sink->state = rf_alloc(1, sizeof *w, err);
    SF_INFO about;
    if (!w)
        return RF_FAILED;
    RF_TRY(choose_layout(sink, &about, err));
    if (!(w->out = rf_output_open(sink->destination.path, RF_OUTPUT_BINARY, err)))
        return err->status;
    RF_TRY(check_room(sink, sink->destination.instants, err));
    if (rf_output_can_patch(w->out))
        w->target = w->out;
    else if (!(w->scratch = rf_scratch_create(".wav", err)) ||
             !(w->target = rf_output_open(w->scratch, RF_OUTPUT_BINARY, err)))
        return RF_FAILED;
    if (!(w->file = sf_open_virtual(&callbacks, SFM_WRITE, &about, w)))
        return report(w, sf_strerror(NULL), err);
    /* That chunk holds the date, so equal samples would give unequal files. */
    if (w->major != SF_FORMAT_RF64)
        sf_command(w->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    write_tags(w, &sink->info);
    /* FLAC would otherwise leave a file without samples empty. */
    sf_command(w->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    return RF_OK;
}

rf_status rf_sound_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    writing *w = sink->state;
    const sf_count_t count = (sf_count_t)event->count;
    RF_TRY(check_room(sink, event->count, err));
    const sf_count_t written = sink->info.type == RF_SC16
                                   ? sf_writef_short(w->file, event->samples, count)
                                   : sf_writef_float(w->file, event->samples, count);
    return written == count ? RF_OK : report(w, sf_strerror(w->file), err);
}

rf_status rf_sound_finish(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    writing *w = sink->state;
    const int closed = w->file ? sf_close(w->file) : SF_ERR_NO_ERROR;
    if (status == RF_OK && (closed != SF_ERR_NO_ERROR || w->trouble.status != RF_OK))
        status = report(w, sf_error_number(closed), err);
    if (w->scratch) {
        status = rf_output_close(w->target, status, err);
        if (status == RF_OK)
            status = rf_output_copy(w->out, w->scratch, err);
        rf_scratch_remove(w->scratch);
    }
    status = rf_output_close(w->out, status, err);
    free(w);
    return status;
}
