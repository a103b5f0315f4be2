#include "rx/signals/lte/cells.h"

#include <stdio.h>

#include "rx/signals/lte/broadcast.h"
#include "rx/signals/lte/lock.h"
#include "rx/statistics.h"

static rf_lte_cell cell_of(const rf_lte_lead *lead, double rate, int64_t first)
{
    const double period = rate / 1000, ahead = ceil(((double)first - lead->start) / period - 0.002);
    const double place = ahead - RF_LTE_SUBFRAMES * floor(ahead / RF_LTE_SUBFRAMES);
    return (rf_lte_cell){lead->cell,
                         lead->tdd,
                         .ports = RF_LTE_PORTS,
                         .subframe = (uint64_t)place,
                         .start = lead->start + ahead * period,
                         .period = period,
                         .cfo = lead->cfo};
}

static bool is_listed(const rf_lte_cells *cells, unsigned number)
{
    for (size_t i = 0; i < cells->count; i++)
        if (cells->at[i].number == number)
            return true;
    return false;
}

/* The clock is not known at first, so the first look is only as long as the search was. */
static void prove(rf_lte_block *b, const rf_samples *samples, rf_lte_cells *cells)
{
    if (rf_lte_settle(b, samples, RF_LTE_SEARCHED) < RF_ONE_IN_1E4 ||
        rf_lte_settle(b, samples, RF_LTE_BLOCK) < RF_ONE_IN_1E6)
        return;
    rf_lte_block_measure(b, samples, RF_LTE_BLOCK);
    if (!rf_lte_read_broadcast(b, samples)) {
        cells->unproved = cells->unproved < 0 ? (int)b->cell.number : cells->unproved;
        return;
    }
    b->cell.level *= b->cell.ports == 1 ? 2 : 1; /* it was a mean over two */
    size_t place = cells->count++;
    for (; place > 0 && cells->at[place - 1].level < b->cell.level; place--)
        cells->at[place] = cells->at[place - 1];
    cells->at[place] = b->cell;
}

rf_status rf_lte_find_cells(const rf_reception *rx, rf_carriers carriers, int wanted,
                            rf_lte_cells *cells, rf_error *err)
{
    const rf_samples *samples = &rx->samples;
    rf_lte_lead leads[RF_LTE_MOST_LEADS];
    size_t count;
    rf_lte_block block = {0};
    rf_status status = rf_lte_search(samples, rx->rate, carriers, wanted, leads, &count, err);
    for (size_t i = 0; status == RF_OK && i < count; i++) {
        if (is_listed(cells, leads[i].cell))
            continue;
        const rf_lte_cell cell = cell_of(&leads[i], rx->rate, samples->released);
        status = rf_lte_block_set(&block, &cell, rx->rate, RF_LTE_CENTRE_TONES / 2,
                                  samples->channels, err);
        if (status == RF_OK)
            prove(&block, samples, cells);
    }
    rf_lte_block_close(&block);
    return status;
}

static double bandwidth_mhz(const rf_lte_cell *cell)
{
    return cell->resource_blocks == 6 ? 1.4 : (double)cell->resource_blocks / 5;
}

const char *rf_lte_cell_name(const rf_lte_cell *cell, char name[static 96])
{
    snprintf(name, 96, "cell %u, %s, %g MHz (%u resource blocks), %u port%s", cell->number,
             cell->tdd ? "TDD" : "FDD", bandwidth_mhz(cell), (unsigned)cell->resource_blocks,
             (unsigned)cell->ports, cell->ports == 1 ? "" : "s");
    return name;
}

double rf_lte_rsrp_db(const rf_lte_cell *cell, double rate)
{
    return 10 * log10(cell->level * RF_LTE_SPACING_HZ / rate + 1e-300);
}

json_t *rf_lte_cell_json(const rf_lte_cell *cell, double rate)
{
    return json_pack("{si ss sf si si sf sf}", "cell", (int)cell->number, "duplex",
                     cell->tdd ? "TDD" : "FDD", "bandwidth_hz", 1e6 * bandwidth_mhz(cell),
                     "resource_blocks", (int)cell->resource_blocks, "ports", (int)cell->ports,
                     "cfo_hz", cell->cfo * rate, "rsrp_dbfs", rf_lte_rsrp_db(cell, rate));
}
