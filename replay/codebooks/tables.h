/* The tables of the tool `codebook`. command goes into a JSON document's provenance. */
#pragma once

#include "common/io/table.h"
#include "replay/codebooks/codebook.h"

typedef struct {
    rf_table_options output;
    const char *command;
    size_t nr;     /* for the operation counts; 0 takes each codebook's nt */
    bool unscaled; /* the mapping table is in the papers' units */
} rf_codebook_view;

rf_status rf_write_scheme_list(const rf_codebook_view *view, rf_error *err);
/* One row for each codebook. In JSON the figures of a lone one are also top-level keys. */
rf_status rf_write_codebook_summaries(const rf_codebook_view *view, rf_codebook *const *books,
                                      size_t count, rf_error *err);
rf_status rf_write_operations(const rf_codebook_view *view, rf_codebook *const *books, size_t count,
                              rf_error *err);
rf_status rf_write_mapping(const rf_codebook_view *view, const rf_codebook *book, rf_error *err);
