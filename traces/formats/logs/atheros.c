/* Logs of the Atheros CSI Tool, in the byte order of the machine that wrote them. */
#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/formats/format.h"
#include "traces/formats/logs/cards.h"
#include "traces/formats/logs/tones.h"

enum { NO_CHAIN = 128, PART_BITS = 10, VALUE_BITS = 2 * PART_BITS };

/* Offsets in a record, which starts with the length of the rest. */
enum {
    CLOCK = 2,
    MATRIX_BYTES = 10,
    SUBCARRIERS = 18,
    NR = 19,
    NT = 20,
    CHAIN_RSSI = 22,
    FRAME_BYTES = 25,
    MATRIX = 27,
};

bool rf_atheros_fits(const rf_csi_shape *shape, size_t bytes)
{
    const size_t bits = (size_t)VALUE_BITS * shape->tones * shape->nr * shape->nt;
    /* The card rounds the matrix up to a whole word. */
    return shape->nr - 1U < RF_CSI_CHAINS && shape->nt - 1U < RF_CSI_CHAINS &&
           (shape->tones == 56 || shape->tones == 114) && 8 * bytes >= bits &&
           8 * bytes < bits + 32;
}

/* The receive index changes fastest, and the imaginary part comes first. */
void rf_atheros_unpack(const rf_csi_choice *choice, const uint8_t *matrix, float complex *h)
{
    const rf_csi_shape *shape = &choice->group->shape;
    const size_t nr = shape->nr, nt = shape->nt, links = nr * nt, count = links * shape->tones;
    uint32_t *words = choice->words;
    /* Two tones, of which there is an even number, take a whole number of bytes. */
    for (size_t link = 0; link < 2 * links; link++) {
        const size_t stored = link % links, bit = link * VALUE_BITS;
        const uint8_t *from = matrix;
        for (size_t i = link - stored + stored % nr * nt + stored / nr; i < count;
             i += 2 * links, from += links * VALUE_BITS / 4)
            words[i] = rf_word_at(from, bit);
    }
    rf_words_as_integers(words, count, PART_BITS, PART_BITS, 0, h);
}

void rf_atheros_lay_out(rf_csi_choice *choice, rf_error *err)
{
    (void)err;
    rf_tone_plan plan;
    rf_tone_plan_of(choice->group->shape.tones, false, &plan);
    rf_csi_number(choice, plan.numbers);
}

static rf_csi_shape shape_of(const uint8_t *record)
{
    return (rf_csi_shape){.tones = record[SUBCARRIERS],
                          .megahertz = record[SUBCARRIERS] == 56 ? 20 : 40,
                          .nr = record[NR],
                          .nt = record[NT]};
}

static rf_record_trust look(const uint8_t *bytes, size_t available, bool big_endian, size_t *size)
{
    if (available < MATRIX)
        return RF_RECORD_NONE;
    const size_t matrix = rf_csi_get(bytes + MATRIX_BYTES, 2, big_endian);
    *size = CLOCK + rf_csi_get(bytes, 2, big_endian);
    if (*size != MATRIX + matrix + rf_csi_get(bytes + FRAME_BYTES, 2, big_endian))
        return RF_RECORD_NONE;
    const rf_csi_shape shape = shape_of(bytes);
    return rf_atheros_fits(&shape, matrix) ? RF_RECORD_CERTAIN : RF_RECORD_LIKELY;
}

static bool row_is_zero(const uint8_t *record, size_t row)
{
    const size_t values = (size_t)record[SUBCARRIERS] * record[NR] * record[NT];
    for (size_t i = row; i < values; i += record[NR])
        if (rf_word_at(record + MATRIX, i * VALUE_BITS) % (1U << VALUE_BITS))
            return false;
    return true;
}

/* Raw values need one row that is not zero. Scaling needs a level for each. */
static bool is_usable(const uint8_t *record, rf_csi_scale scale)
{
    size_t rows = 0;
    for (size_t r = 0; r < record[NR]; r++)
        rows +=
            !row_is_zero(record, r) && (scale == RF_CSI_RAW || record[CHAIN_RSSI + r] != NO_CHAIN);
    return scale == RF_CSI_RAW ? rows > 0 : rows == record[NR];
}

static rf_status take(rf_csi_log *log, const rf_log_record *record, rf_error *err)
{
    const uint8_t *bytes = record->bytes;
    const size_t matrix = rf_csi_get(bytes + MATRIX_BYTES, 2, record->big_endian);
    rf_csi_packet packet = {
        .shape = shape_of(bytes),
        .clocks[RF_CSI_CARD_CLOCK] = rf_csi_get(bytes + CLOCK, 8, record->big_endian),
        .values = bytes,
        .size = MATRIX + matrix,
    };
    if (!rf_atheros_fits(&packet.shape, matrix) || !is_usable(bytes, log->scale))
        return rf_csi_add_empty(log);
    return rf_csi_add_record(log, record, &packet, err);
}

/* Each chain has a gain control of its own. Gives each row the power that its RSSI states. */
static void scale_rows(const uint8_t *record, float complex *h)
{
    const size_t nr = record[NR], nt = record[NT], subcarriers = record[SUBCARRIERS];
    for (size_t r = 0; r < nr; r++) {
        const int code = record[CHAIN_RSSI + r], rssi_db = code < NO_CHAIN ? code : code - 256;
        double energy = 0;
        for (size_t k = 0; k < subcarriers; k++)
            energy += rf_energyf(h + (k * nr + r) * nt, nt);
        const double factor = sqrt(pow(10, rssi_db / 10.0) * (double)subcarriers / energy);
        for (size_t k = 0; k < subcarriers; k++)
            for (float complex *z = h + (k * nr + r) * nt, *end = z + nt; z < end; z++)
                *z = (float complex)(*z * factor);
    }
}

static void unpack(const rf_csi_choice *choice, const uint8_t *record, size_t size,
                   float complex *h)
{
    (void)size;
    rf_atheros_unpack(choice, record + MATRIX, h);
    if (choice->log->scale != RF_CSI_RAW)
        scale_rows(record, h);
}

/* One version of the logger starts the file with a byte that names the order. */
static const rf_framing framings[] = {
    {look, false, 0, NULL}, {look, true, 0, NULL}, {look, false, 1, NULL}, {look, true, 1, NULL}};

static const rf_csi_format format = {
    .name = "atheros",
    .title = "an Atheros log",
    .framings = framings,
    .framing_count = RF_LENGTH(framings),
    .last_scale = RF_CSI_RSSI,
    .take = take,
    .unpack = unpack,
    .lay_out = rf_atheros_lay_out,
};

static bool follows(rf_input *in)
{
    return rf_csi_follows(&format, in);
}

static rf_status read_log(rf_input *in, rf_intake *intake, rf_error *err)
{
    RF_TRY(rf_csi_read(&format, in, intake, false, err));
    if (!rf_intake_options(intake)->csi_scale)
        rf_intake_tell(intake, rf_input_name(in), (rf_finding){.kind = "raw_levels"}, err,
                       "values are raw, so each receive chain's own gain hides its true level; "
                       "--csi-scale rssi restores it roughly");
    return RF_OK;
}

const rf_trace_format rf_atheros_format = {follows, read_log, true};
