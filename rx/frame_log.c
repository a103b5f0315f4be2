#include "rx/frame_log.h"

#include <math.h>

rf_table *rf_frame_log_open(const char *path, rf_error *err)
{
    return rf_table_open(&(rf_table_options){.path = path}, "frame_log",
                         "source,frame,status,position,time_s,snr_db,cfo,cfo_hz,clock_ppm,"
                         "residual_db,noise,published_rule,pulses_used,faded,clipped,"
                         "held_out_db,distortion_db,taps",
                         err);
}

static void add_decibels(rf_table *log, double ratio)
{
    rf_table_real(log, ratio > 0 && isfinite(ratio) ? 10 * log10(ratio) : NAN);
}

static double mean_noise(const rf_estimate *estimate)
{
    double sum = 0;
    for (size_t k = 0; k < estimate->subcarriers; k++)
        sum += estimate->noise[k];
    return sum / (double)estimate->subcarriers;
}

void rf_frame_log_add(rf_table *log, const char *source, double time, double rate,
                      const rf_estimate *estimate)
{
    const bool kept = estimate->status == RF_FRAME_KEPT;
    char status[32];
    rf_table_text(log, source);
    rf_table_count(log, estimate->number);
    rf_table_text(log, rf_choice_name(RF_FRAME_STATUS_NAMES, (int)estimate->status, status));
    rf_table_real(log, round(1000 * estimate->position) / 1000 + 0.0);
    rf_table_real(log, time);
    add_decibels(log, estimate->signal / estimate->n0);
    rf_table_real(log, estimate->cfo);
    rf_table_real(log, estimate->cfo * rate);
    rf_table_real(log, 1e6 * estimate->clock);
    add_decibels(log, estimate->residual);
    rf_table_real(log, kept ? mean_noise(estimate) : NAN);
    rf_table_count(log, estimate->published);
    rf_table_count(log, kept && estimate->pulses_used);
    rf_table_count(log, kept && estimate->faded);
    rf_table_count(log, estimate->clipped);
    add_decibels(log, estimate->held_out);
    add_decibels(log, estimate->distortion);
    rf_table_count(log, estimate->taps);
}
