#include "rx/frame_log.h"

#include <math.h>

rf_table *rf_frame_log_open(const char *path, rf_error *err)
{
    return rf_table_open(&(rf_table_options){.path = path}, "frame_log",
                         "source,frame,status,position,time_s,snr_db,cfo,cfo_hz,clock_ppm,"
                         "residual_db,noise,published_rule,pulses_used,faded,clipped",
                         err);
}

void rf_frame_log_add(rf_table *log, const rf_pattern *pattern, const rf_snapshot *snapshot,
                      const rf_frame_place *place)
{
    const rf_sounding *sounding = snapshot->sounding;
    const rf_fit *fit = &sounding->fit;
    const bool kept = snapshot->status == RF_FRAME_KEPT;
    const double cfo = kept ? sounding->cfo : fit->at.cfo;
    char status[32];
    rf_table_text(log, place->source);
    rf_table_count(log, place->tag.instant);
    rf_table_text(log, rf_choice_name(RF_FRAME_STATUS_NAMES, (int)snapshot->status, status));
    rf_table_real(log, round(1000 * place->position) / 1000 + 0.0);
    rf_table_real(log, place->tag.time);
    const double snr = snapshot->gain * pattern->symbol_energy / snapshot->n0;
    rf_table_real(log, snr > 0 && isfinite(snr) ? 10 * log10(snr) : NAN);
    rf_table_real(log, cfo);
    rf_table_real(log, cfo * place->rate);
    rf_table_real(log, 1e6 * fit->at.clock);
    const bool fitted = !fit->unusable && fit->signal > 0 && fit->noise > 0;
    rf_table_real(log, fitted ? 10 * log10((double)fit->noise / fit->signal) : NAN);
    rf_table_real(log, kept ? place->tag.noise : NAN);
    rf_table_count(log, sounding->peaks);
    rf_table_count(log, kept && sounding->pulses_used);
    rf_table_count(log, kept && !sounding->confirmed && !sounding->displaced);
    rf_table_count(log, fit->clipped);
}
