/* Reads sound files, in which each pair of channels is one I and Q. libsndfile gets a file, since
 * from a pipe it returns wrong samples for some formats, and no error. */
#include "capture/iq/formats/sound.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <sndfile.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "common/bytes.h"
#include "common/io/descriptor.h"
#include "common/io/expansion.h"
#include "common/memory.h"

typedef struct {
    int descriptor;
    uint64_t size;
    SNDFILE *file;
    SF_INFO about;
    size_t value_bytes;
    uint64_t position;
    float complex block[RF_IQ_BLOCK_BYTES / sizeof(float complex)];
} reading;

/* Each signature, and where its header states the file's size, less `uncounted` bytes. */
typedef struct {
    const char *name, *signature, *form;
    size_t form_at, size_at, size_bytes, uncounted;
} sound_kind;

static const sound_kind kinds[] = {
    {"wav", "RIFF", "WAVE", 8, 4, 4, 8},   {"wav", "RIFX", "WAVE", 8, 0, 0, 0},
    {"rf64", "RF64", "WAVE", 8, 20, 8, 8}, {"w64", "riff", "wave", 24, 16, 8, 0},
    {"flac", "fLaC", "fLaC", 0, 0, 0, 0},
};

static const struct {
    int subtype;
    const char *name;
    size_t bytes;
} stored_types[] = {
    {SF_FORMAT_PCM_S8, "sc8", 1},  {SF_FORMAT_PCM_U8, "cu8", 1},  {SF_FORMAT_PCM_16, "sc16", 2},
    {SF_FORMAT_PCM_24, "sc24", 3}, {SF_FORMAT_PCM_32, "sc32", 4}, {SF_FORMAT_FLOAT, "cf32", 4},
    {SF_FORMAT_DOUBLE, "cf64", 8},
};

static const sound_kind *kind_of(rf_input *in)
{
    for (const sound_kind *kind = kinds; kind < kinds + RF_LENGTH(kinds); kind++)
        if (rf_signature_at(in, 0, kind->signature) &&
            rf_signature_at(in, kind->form_at, kind->form))
            return kind;
    return NULL;
}

static bool recognise_sound(rf_input *in)
{
    return kind_of(in) != NULL;
}

static rf_status read_stated_size(rf_input *in, const sound_kind *kind, uint64_t *size,
                                  rf_error *err)
{
    const size_t want = kind->size_at + kind->size_bytes;
    const uint8_t *bytes;
    size_t got;
    RF_TRY(rf_input_peek(in, want, &bytes, &got, err));
    *size = got < want ? 0 : rf_get_le(bytes + kind->size_at, kind->size_bytes) + kind->uncounted;
    return RF_OK;
}

static rf_status check_expansion(const rf_iq_source *source, sf_count_t instants, rf_error *err)
{
    const reading *r = source->state;
    return rf_check_expansion(rf_input_name(source->in), (double)rf_input_stored_bytes(source->in),
                              (double)instants * r->about.channels * (double)r->value_bytes, err);
}

/* Chunks have names of four letters, and in W64 start at multiples of 8. */
static bool chunk_follows(const rf_iq_source *source, uint64_t at)
{
    const reading *r = source->state;
    uint8_t name[4];
    at += strcmp(source->variant, "w64") != 0 ? 0 : -at % 8;
    if (!rf_read_fully_at(r->descriptor, at, name, sizeof name))
        return true;
    return isprint(name[0]) && isprint(name[1]) && isprint(name[2]) && isprint(name[3]);
}

/* libsndfile is silent about a file that was cut, and about one whose header states too little:
 * a recorder was killed, or a WAV grew past 4 GiB. It has left the descriptor at the first sample.
 */
static rf_status check_size(const rf_iq_source *source, uint64_t stated, rf_error *err)
{
    enum { TAG_ROOM = 1 << 12 };
    const reading *r = source->state;
    const char *name = rf_input_name(source->in);
    if (!strcmp(source->variant, "flac")) /* whose length may be unknown */
        return r->about.frames == SF_COUNT_MAX ? RF_OK
                                               : check_expansion(source, r->about.frames, err);
    const uint64_t first = (uint64_t)lseek(r->descriptor, 0, SEEK_CUR);
    const uint64_t used = (uint64_t)r->about.frames * (uint64_t)r->about.channels * r->value_bytes;
    const uint64_t rest = r->size - RF_MIN(r->size, first + used);
    const bool unexplained =
        !chunk_follows(source, first + used) || !used || (stated && r->size > stated + TAG_ROOM);
    if (r->size < stated)
        rf_warn(err, "%s: is shorter than its header says; the samples that are there were read",
                name);
    if (unexplained && rest > TAG_ROOM)
        return rf_fail(err,
                       "%s: its header accounts for %" PRIu64 " of its %" PRIu64 " bytes, as "
                       "after a crash or past 4 GiB; read it with --format %s%s --iq-channels %zu "
                       "--rate %.10g --offset %" PRIu64,
                       name, used, r->size, source->stored_type,
                       (r->about.format & SF_FORMAT_ENDMASK) == SF_ENDIAN_BIG ? "_be" : "",
                       source->info.channels, source->info.rate, first);
    if (!chunk_follows(source, first + used) && r->size >= stated)
        rf_warn(err,
                "%s: its header does not account for its last %" PRIu64
                " bytes, which were left out",
                name, rest);
    return RF_OK;
}

static void read_comment(const char *comment, const char *key, double *value)
{
    const char *at = comment ? strstr(comment, key) : NULL;
    const double number = at ? strtod(at + strlen(key), NULL) : 0;
    if (isfinite(number) && number > 0)
        *value = number;
}

static void read_auxi(SNDFILE *file, rf_iq_info *info)
{
    uint8_t bytes[RF_AUXI_BYTES] = {0};
    SF_CHUNK_INFO chunk = {.id = "auxi", .id_size = 4, .datalen = sizeof bytes, .data = bytes};
    const SF_CHUNK_ITERATOR *found = sf_get_chunk_iterator(file, &chunk);
    if (!found || sf_get_chunk_data(found, &chunk) != SF_ERR_NO_ERROR)
        return;
    /* Some programs put XML there; then the field of the month is out of range. */
    const uint64_t month = rf_get_le(bytes + 2, 2),
                   carrier = rf_get_le(bytes + RF_AUXI_FREQUENCY_AT, 4);
    if (month <= 12 && carrier)
        info->frequency = (double)carrier;
}

static rf_status describe(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state;
    const char *name = rf_input_name(source->in);
    rf_iq_info *info = &source->info;
    if (r->about.channels % 2 || r->about.channels > 2 * RF_MAX_ANTENNAS)
        return rf_fail(err,
                       "%s: has %d sound channel(s), so it is not IQ, which takes a pair for "
                       "each of up to %d antennas",
                       name, r->about.channels, RF_MAX_ANTENNAS);
    const int subtype = r->about.format & SF_FORMAT_SUBMASK;
    for (size_t i = 0; i < RF_LENGTH(stored_types); i++)
        if (stored_types[i].subtype == subtype) {
            source->stored_type = stored_types[i].name;
            r->value_bytes = stored_types[i].bytes;
        }
    if (!source->stored_type)
        return rf_fail(err, "%s: is coded for listening, not as PCM or floats, so it is not IQ",
                       name);
    info->channels = (size_t)r->about.channels / 2;
    info->type = subtype == SF_FORMAT_PCM_16 ? RF_SC16 : RF_CF32;
    info->rate = r->about.samplerate;
    read_auxi(r->file, info);
    read_comment(sf_get_string(r->file, SF_STR_COMMENT), RF_SOUND_RATE_KEY, &info->rate);
    read_comment(sf_get_string(r->file, SF_STR_COMMENT), RF_SOUND_FREQUENCY_KEY, &info->frequency);
    return RF_OK;
}

static rf_status open_sound(rf_iq_source *source, rf_error *err)
{
    const sound_kind *kind = kind_of(source->in);
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    uint64_t stated;
    if (!r)
        return RF_FAILED;
    r->descriptor = -1;
    source->variant = kind->name;
    RF_TRY(read_stated_size(source->in, kind, &stated, err));
    const char *path = rf_input_as_path(source->in, err);
    if (!path)
        return RF_FAILED;
    struct stat file;
    if ((r->descriptor = open(path, O_RDONLY | O_CLOEXEC)) < 0 || fstat(r->descriptor, &file) != 0)
        return rf_fail(err, "%s: %s", rf_input_name(source->in), strerror(errno));
    r->size = (uint64_t)file.st_size;
    /* libsndfile closes its descriptor when it fails, so it gets one of its own. */
    if (!(r->file = sf_open_fd(dup(r->descriptor), SFM_READ, &r->about, SF_TRUE)))
        return rf_fail(err, "%s: cannot be read as %s: %s", rf_input_name(source->in), kind->name,
                       sf_strerror(NULL));
    RF_TRY(describe(source, err));
    return check_size(source, stated, err);
}

static rf_status next_block(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    const char *name = rf_input_name(source->in);
    const sf_count_t most = (sf_count_t)(RF_LENGTH(r->block) / source->info.channels);
    const sf_count_t count = source->info.type == RF_SC16
                                 ? sf_readf_short(r->file, (short *)r->block, most)
                                 : sf_readf_float(r->file, (float *)r->block, most);
    const bool early =
        count <= 0 && r->about.frames != SF_COUNT_MAX && r->position < (uint64_t)r->about.frames;
    /* Trouble at the file's very end is a cut; before it, damage. */
    if ((early || sf_error(r->file) != SF_ERR_NO_ERROR) &&
        (uint64_t)lseek(r->descriptor, 0, SEEK_CUR) < r->size)
        return rf_fail(err, "%s: is damaged after sample %" PRIu64 "; --count reads up to there",
                       name, r->position);
    if (early)
        rf_warn(err, "%s: ends after %" PRIu64 " of its %" PRIu64 " samples; those were read", name,
                r->position, (uint64_t)r->about.frames);
    if (count <= 0)
        return RF_END;
    r->position += (uint64_t)count;
    *event = (rf_iq_event){.kind = RF_IQ_SAMPLES, .count = (uint64_t)count, .samples = r->block};
    return check_expansion(source, (sf_count_t)r->position, err);
}

static void close_sound(rf_iq_source *source)
{
    reading *r = source->state;
    if (r->file)
        sf_close(r->file);
    if (r->descriptor >= 0)
        close(r->descriptor);
    free(r);
}

const rf_iq_format rf_sound_format = {
    .name = "wav",
    .extensions = ".wav|.rf64|.w64|.flac",
    .recognise = recognise_sound,
    .open = open_sound,
    .next = next_block,
    .close = close_sound,
    .create = rf_sound_create,
    .write = rf_sound_write,
    .finish = rf_sound_finish,
};
