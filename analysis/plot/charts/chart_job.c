#include "analysis/plot/charts/chart_job.h"

#include <math.h>
#include <string.h>

#include "common/memory.h"

rf_status rf_chart_add(const rf_chart_job *j, rf_curves curves)
{
    return rf_add_curves(j->figure, j->data, &curves, j->err);
}

bool rf_chart_has(const rf_chart_job *j, const char *columns)
{
    return rf_dataset_has(j->data, columns);
}

const char *rf_axis_label(const char *column)
{
    static const char *const labels[][2] = {
        {"snr_db", "SNR per receive antenna (dB)"},
        {"ebn0_db", "Eb/N0 (dB)"},
        {"ber", "Bit error rate"},
        {"cer", "Codeword error rate"},
        {"fer", "Frame error rate"},
        {"operations", "Real multiplications per codeword"},
        {"time_s", "Time (s)"},
        {"frame", "Frame"},
        {"lag_s", "Lag (s)"},
        {"lag", "Lag (frames)"},
        {"lag_subcarriers", "Lag (subcarriers)"},
        {"delay_ns", "Delay (ns)"},
        {"delay_samples", "Delay (samples)"},
        {"power_correlation", "Correlation of |h|\u00B2"},
        {"correlation", "Correlation of h"},
    };
    for (size_t i = 0; i < RF_LENGTH(labels); i++)
        if (strcmp(column, labels[i][0]) == 0)
            return labels[i][1];
    return column;
}

const char *rf_chart_x(const rf_chart_job *j, const char *usual)
{
    return j->options->x ? j->options->x : usual;
}

bool rf_chart_is_filled(const rf_chart_job *j, const char *column)
{
    double least, most;
    rf_dataset_range(j->data, column, &least, &most);
    return !isnan(least);
}
