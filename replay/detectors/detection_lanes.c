/* rf_detect in vectors. */
#include "replay/detectors/ml/detector_lanes.h"

typedef struct {
    rf_vc *h, *y;
    known_word guess;
    const float *channels[RF_LANES]; /* what h was loaded from */
} detect_room;

/* A known word for a receiver, which has none: a dive into the support with the lowest floor. */
static void guess_words(detector *d, const rf_vc *y, known_word *guess)
{
    const rf_index *index = d->index;
    rf_vf lowest = rf_vsplat(INFINITY);
    rf_vu likeliest = rf_vsplat_u(UINT32_MAX);
    for (uint32_t number = 0; number < index->support_count; number++) {
        const rf_support *support = &index->supports[number];
        if (!support->spacing)
            continue;
        const rf_vf floor = WITH_WIDTH(support->width, FIND_CENTRES);
        likeliest = rf_vif_less(floor, lowest, rf_vsplat_u(number), likeliest);
        lowest = rf_vmin(floor, lowest);
    }
    uint32_t labels[RF_LANES] = {0};
    for (unsigned left = RF_ALL_LANES & ~rf_vequal(likeliest, rf_vsplat_u(UINT32_MAX)); left;) {
        const uint32_t number = likeliest[__builtin_ctz(left)];
        const rf_support *support = &index->supports[number];
        const unsigned lanes = rf_vequal(likeliest, rf_vsplat_u(number));
        WITH_WIDTH(support->width, FIND_CENTRES);
        dive(d, support, lanes, labels);
        left &= ~lanes;
    }
    memcpy(&guess->label, labels, sizeof labels);
    fetch_words(index, guess);
    guess->residual = residual_of(d, y, guess->x);
}

/* Returns whether the channels are those of the last call. */
static bool load_trials(const rf_detection *job, size_t start, detector *d, detect_room *room)
{
    const float *channels[RF_LANES];
    for (size_t lane = 0; lane < RF_LANES; lane++) {
        const size_t trial = RF_MIN(start + lane, job->count - 1);
        channels[lane] = (const float *)job->h[trial];
        for (size_t r = 0; r < d->received; r++) {
            room->y[r].re[lane] = (float)creal(job->y[trial * d->received + r]);
            room->y[r].im[lane] = (float)cimag(job->y[trial * d->received + r]);
        }
    }
    if (memcmp(channels, room->channels, sizeof channels) == 0)
        return true;
    memcpy(room->channels, channels, sizeof channels);
    rf_vload_rows(channels, d->links, room->h);
    return false;
}

static rf_vu search(detector *d, detect_room *room, bool same_channel, const double complex *y,
                    unsigned lanes)
{
    if (same_channel)
        d->held = true;
    else
        set_channel(d, room->h, false);
    const rf_vf energy = set_received(d, room->y);
    guess_words(d, room->y, &room->guess);
    rf_vu labels;
    RF_FOR_LANES (lane, decide(d, energy, &room->guess, lanes, &labels))
        labels[lane] = settle(d, lane, y + lane * d->received);
    return labels;
}

rf_status RF_KERNEL(rf_detect)(const rf_detection *job, rf_error *err)
{
    const rf_detector *other = job->detector && job->detector->kernel ? job->detector : NULL;
    detector *d = detector_create(job->index, job->nr, job->strategy, err);
    rf_vc *vectors =
        d ? rf_alloc(d->links + d->received + (other ? rf_detector_room(other) : d->length),
                     sizeof *vectors, err)
          : NULL;
    if (!vectors) {
        detector_free(d);
        return RF_FAILED;
    }
    rf_vc *rest = vectors + d->links + d->received;
    detect_room room = {.h = vectors, .y = vectors + d->links, .guess.x = rest};
    for (size_t start = 0; start < job->count; start += RF_LANES) {
        const size_t count = RF_MIN(job->count - start, RF_LANES);
        const bool same = load_trials(job, start, d, &room);
        rf_vu labels = {0};
        if (other)
            other->kernel(&(rf_vector_trials){other, room.h, room.y, (float)job->n0, same, rest,
                                              (uint32_t *)&labels});
        else
            labels = search(d, &room, same, job->y + start * d->received, rf_first_lanes(count));
        memcpy(job->labels + start, &labels, count * sizeof *job->labels);
    }
    free(vectors);
    detector_free(d);
    return RF_OK;
}
