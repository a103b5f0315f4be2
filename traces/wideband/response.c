#include "traces/wideband/response.h"

#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "traces/grid.h"

rf_status rf_response_add_source(rf_trace_writer *writer, const char *name, size_t size,
                                 double rate, rf_error *err)
{
    json_t *about = json_object();
    if (size)
        rf_grid_record(about, size, rate);
    const rf_status status = rf_trace_add_source(writer, name, about, err);
    json_decref(about);
    return status;
}

typedef struct {
    double complex phase, step; /* on the coming subcarrier, and from there to the next */
} rotor;

static void sum_paths(const rf_paths *paths, rotor *rotors, float complex *h)
{
    memset(h, 0, paths->links * sizeof *h);
    for (size_t i = 0; i < paths->count; i++) {
        const float complex phase = (float complex)rotors[i].phase;
        for (size_t link = 0; link < paths->links; link++)
            h[link] += phase * paths->gains[i * paths->links + link];
        rotors[i].phase *= rotors[i].step;
    }
}

rf_status rf_response_append(rf_trace_writer *writer, const rf_paths *paths, size_t size,
                             rf_snapshot_tag tag, rf_error *err)
{
    tag.subcarrier = -1;
    if (!size)
        return rf_trace_append(writer, paths->gains, &tag, err);
    rotor *rotors = rf_alloc(paths->count, sizeof *rotors, err);
    if (!rotors)
        return RF_FAILED;
    const double carrier = floor((double)size / 2);
    for (size_t i = 0; i < paths->count; i++) {
        const double angle = 2 * M_PI * paths->delays[i] / (double)size;
        rotors[i] = (rotor){cexp(I * angle * carrier), cexp(-I * angle)};
    }
    float complex h[RF_MAX_LINKS];
    rf_status status = RF_OK;
    for (tag.subcarrier = 0; (size_t)tag.subcarrier < size && status == RF_OK; tag.subcarrier++) {
        const double frequency = (tag.subcarrier - carrier) / (double)size;
        sum_paths(paths, rotors, h);
        if (frequency >= paths->low && frequency <= paths->high)
            status = rf_trace_append(writer, h, &tag, err);
    }
    free(rotors);
    return status;
}
