/* The correlation between receive antennas whose phases jump, by stochastic expectation-
 * maximisation: each row's phase is drawn given the model and the other rows, the model is taken
 * from the rows so turned, and so on. The draws are the same in every run. */
#pragma once

#include "analysis/fit/gaussian/gaussian.h"

/* False for a trace that is too short or too wide. */
bool rf_can_realign(const rf_trace *trace);
/* Improves a fit that has a phase for each row. */
rf_status rf_realign_rows(const rf_trace *trace, rf_gaussian *fit, rf_error *err);

/* A phase factor u with a density in proportion to exp(Re(conj(u) field)): von Mises's law. */
double complex rf_draw_turn(double complex field, uint64_t position);
