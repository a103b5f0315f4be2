#include "traces/formats/touchstone/ports.h"

#include <stdio.h>

#include "common/memory.h"

enum { LIST_BYTES = 6 * RF_MAX_ANTENNAS };

static bool has_port(const rf_antennas *side, size_t port)
{
    for (size_t i = 0; i < side->count; i++)
        if (side->index[i] == port)
            return true;
    return false;
}

static const char *list_ports(const rf_antennas *side, char text[static LIST_BYTES])
{
    for (size_t i = 0, length = 0; i < side->count; i++)
        length += (size_t)snprintf(text + length, LIST_BYTES - length, "%s%zu", i ? "," : "",
                                   side->index[i] + 1);
    return text;
}

static rf_status take_picks(const rf_indices *picks, const char *option, const char *name,
                            size_t ports, rf_antennas *side, rf_error *err)
{
    if (picks->count > RF_MAX_ANTENNAS)
        return rf_misuse(err, "%s: --%s may name at most %d ports", name, option, RF_MAX_ANTENNAS);
    for (side->count = 0; side->count < picks->count; side->count++) {
        const size_t port = picks->values[side->count];
        if (port < 1 || port > ports)
            return rf_fail(err, "%s: --%s asks for port %zu, but its ports are 1 to %zu", name,
                           option, port, ports);
        side->index[side->count] = port - 1;
    }
    return RF_OK;
}

/* An empty side gets the ports that the other leaves, unless they are too many. */
static void take_rest(rf_antennas *side, const rf_antennas *other, size_t ports)
{
    if (side->count || ports - other->count > RF_MAX_ANTENNAS)
        return;
    for (size_t port = 0; port < ports && side->count < RF_MAX_ANTENNAS; port++)
        if (!has_port(other, port))
            side->index[side->count++] = port;
}

static rf_status ask_for_picks(const char *name, size_t ports, rf_error *err)
{
    if (ports == 1)
        return rf_fail(err,
                       "%s: is a Touchstone file of one port, so it holds a reflection and no "
                       "channel; if a transmission was saved as S11, give --tx 1 --rx 1",
                       name);
    const size_t half = RF_MIN(ports / 2, RF_MAX_ANTENNAS);
    return rf_fail(err,
                   "%s: is a Touchstone file of %zu ports; name the sending and the receiving "
                   "ones, as in --tx 1-%zu --rx %zu-%zu",
                   name, ports, half, half + 1, RF_MIN(ports, half + RF_MAX_ANTENNAS));
}

rf_status rf_ports_pick(const rf_trace_options *options, const char *name, size_t ports,
                        rf_antennas *rx, rf_antennas *tx, rf_error *err)
{
    RF_TRY(take_picks(&options->rx, "rx", name, ports, rx, err));
    RF_TRY(take_picks(&options->tx, "tx", name, ports, tx, err));
    if (!rx->count && !tx->count && ports == 2)
        *tx = (rf_antennas){.count = 1};
    if (rx->count)
        take_rest(tx, rx, ports);
    if (tx->count)
        take_rest(rx, tx, ports);
    return rx->count && tx->count ? RF_OK : ask_for_picks(name, ports, err);
}

void rf_ports_tell(rf_intake *intake, const char *name, const rf_antennas *rx,
                   const rf_antennas *tx, rf_error *err)
{
    const rf_trace_options *options = rf_intake_options(intake);
    char first[LIST_BYTES], second[LIST_BYTES];
    rf_antennas both = {0};
    for (size_t r = 0; r < rx->count; r++)
        if (has_port(tx, rx->index[r]))
            both.index[both.count++] = rx->index[r];
    if (both.count)
        rf_intake_tell(intake, name, (rf_finding){.kind = "reflections", .warning = true}, err,
                       "H includes the reflection at port %s, which is no path between antennas "
                       "and is often far stronger; give --rx and --tx different ports",
                       list_ports(&both, first));
    else if (!options->rx.count && !options->tx.count)
        rf_intake_tell(
            intake, name, (rf_finding){.kind = "ports"}, err,
            "the channel is taken to be S21, from port 1 to port 2; --tx 2 --rx 1 gives S12");
    else if (!options->rx.count || !options->tx.count)
        rf_intake_tell(intake, name, (rf_finding){.kind = "ports"}, err,
                       "the other ports are taken for the other side, as with --tx %s --rx %s",
                       list_ports(tx, first), list_ports(rx, second));
}
