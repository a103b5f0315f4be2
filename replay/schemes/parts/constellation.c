#include "replay/schemes/parts/constellation.h"

#include <math.h>
#include <stdio.h>

#include "common/memory.h"
#include "common/numbers.h"
#include "replay/schemes/parts/residues.h"

static size_t gray_position(size_t label)
{
    size_t position = 0;
    for (; label; label >>= 1)
        position ^= label;
    return position;
}

static double odd_level(size_t label, size_t levels)
{
    return 2 * (double)gray_position(label) - (double)(levels - 1);
}

static size_t qam_rows(size_t m)
{
    return (size_t)1 << (rf_floor_log2(m) / 2);
}

static double complex qam_point(size_t label, size_t m)
{
    const size_t rows = qam_rows(m);
    return CMPLX(odd_level(label / rows, m / rows), odd_level(label % rows, rows));
}

/* No cross has a Gray labelling. Moving a rectangle's outer columns to its top and bottom keeps
 * most neighbours one bit apart. */
static double complex cross_point(size_t label, size_t m)
{
    const double complex point = qam_point(label, m);
    const double unit = (double)qam_rows(m) / 2, x = fabs(creal(point)), y = fabs(cimag(point));
    if (x < 3 * unit)
        return point;
    return CMPLX(copysign(y > unit ? x - 2 * unit : 4 * unit - x, creal(point)),
                 copysign(y > unit ? 4 * unit - y : y + 2 * unit, cimag(point)));
}

/* Whole quarter turns are made exactly, so that points on an axis stay on it. */
static double complex psk_point(size_t label, size_t m)
{
    static const double complex quarters[] = {1, I, -1, -I};
    const size_t position = 4 * gray_position(label);
    return quarters[position / m] * cexp(I * M_PI_2 * (double)(position % m) / (double)m);
}

void rf_constellation(rf_modulation modulation, size_t m, rf_points *set)
{
    if (modulation == RF_GAUSSIAN || modulation == RF_EISENSTEIN) {
        rf_residues(modulation, m + 1, set);
        return;
    }
    set->count = m;
    for (size_t label = 0; label < m; label++)
        set->at[label] = modulation == RF_PSK     ? psk_point(label, m)
                         : modulation == RF_CROSS ? cross_point(label, m)
                                                  : qam_point(label, m);
}

static rf_status read_one_of(const rf_spec *spec, const char *key, const size_t *choices,
                             size_t count, size_t *value, rf_error *err)
{
    const char *typed = rf_spec_text(spec, key);
    uint64_t wanted = *value;
    rf_error no_number = {0};
    if (typed && rf_parse_count(typed, 0, UINT64_MAX, &wanted, &no_number) != RF_OK)
        wanted = 0;
    char list[256] = "";
    for (size_t i = 0, used = 0; i < count; i++) {
        if (choices[i] == wanted) {
            *value = choices[i];
            return RF_OK;
        }
        const char *joint = i == 0 ? "" : i + 1 < count ? ", " : " or ";
        used += (size_t)snprintf(list + used, sizeof list - used, "%s%zu", joint, choices[i]);
    }
    if (typed)
        return rf_misuse(err, "%s: %s must be %s", spec->text, key, list);
    if (*value)
        return rf_misuse(err, "%s: %s must be %s, not %zu", spec->text, key, list, *value);
    return rf_misuse(err, "%s: needs %s, which may be %s", spec->text, key, list);
}

rf_status rf_read_doubling(const rf_spec *spec, const char *key, size_t first, size_t last,
                           size_t factor, size_t *value, rf_error *err)
{
    size_t choices[16], count = 0;
    for (size_t choice = first; choice <= last && count < RF_LENGTH(choices); choice *= factor)
        choices[count++] = choice;
    return read_one_of(spec, key, choices, count, value, err);
}

static rf_status read_size(const rf_spec *spec, rf_modulation modulation, size_t *m, rf_error *err)
{
    switch (modulation) {
    case RF_CROSS:
        return rf_read_doubling(spec, "m", 32, RF_MAX_CONSTELLATION, 4, m, err);
    case RF_GAUSSIAN:
        return read_one_of(spec, "m", (const size_t[]){4, 12, 16}, 3, m, err);
    case RF_EISENSTEIN:
        return read_one_of(spec, "m", (const size_t[]){6, 12, 18}, 3, m, err);
    default:
        return rf_read_doubling(spec, "m", 2, RF_MAX_CONSTELLATION, 2, m, err);
    }
}

rf_status rf_read_constellation(const rf_spec *spec, rf_points *set, rf_error *err)
{
    return rf_read_constellation_or(spec, RF_QAM, set, err);
}

rf_status rf_read_constellation_or(const rf_spec *spec, rf_modulation usual, rf_points *set,
                                   rf_error *err)
{
    int modulation = (int)usual;
    size_t m = 0;
    RF_TRY(rf_spec_choice(spec, "mod", RF_MODULATIONS, &modulation, err));
    RF_TRY(read_size(spec, (rf_modulation)modulation, &m, err));
    rf_constellation((rf_modulation)modulation, m, set);
    return RF_OK;
}
