/* Why the wideband receiver found no frames. */
#pragma once

#include "rx/diagnosis/excerpt.h"
#include "rx/settings.h"
#include "rx/tally.h"
#include "rx/wideband/sent.h"

/* Writes the likely cause and its remedy into outcome->diagnosis. */
void rf_diagnose_wideband(const rf_excerpt *excerpt, const rf_sent *sent,
                          const rf_rx_settings *settings, bool headerless, rf_outcome *outcome);

/* If the waveform matches far better at a carrier offset that is not searched, writes that. */
bool rf_blame_carrier(const rf_excerpt *excerpt, const rf_sent *sent,
                      const rf_rx_settings *settings, char *text, size_t size);

/* If the excerpt holds one of the usual wideband frames, writes its settings. */
bool rf_blame_ofdm_settings(const rf_excerpt *excerpt, const rf_rx_settings *settings, char *text,
                            size_t size);
