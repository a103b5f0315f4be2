#include "replay/tools/shared/long_run.h"

static const rf_usage usage = {
    .name = "mi",
    .operands = "SCHEME...",
    .rule = RF_SOME_OPERANDS,
    .summary = "mutual information of schemes over a channel",
    .details = "A SCHEME is " RF_SCHEME_HELP ". Its codewords are equally likely, and the receiver "
               "knows the channel.\n"
               "mi is the most that any code can carry over the codewords, in bits per channel "
               "use. mi_bitwise is the most for a receiver that decodes from each label bit's own "
               "soft value (BICM); it depends on the labels. Both come with 95% intervals. Ctrl-C "
               "writes what is known so far.",
    .examples = "refade mi sm:m=4 qsm:m=4 --channel rayleigh:nr=4:nt=4 --snr -10:2:10\n"
                "refade mi sm:m=8 lab.npy --channel lab.trace --snr 0:2:20 | refade plot -o mi.pdf",
};

static rf_status mi(rf_long_run *s, rf_tool *tool)
{
    rf_run_settings *run = &s->request.settings;
    if (!s->request.curves.snr.count)
        return rf_misuse(&tool->err, "give the SNRs, as in --snr -10:2:20");
    if (s->shard || s->checkpoint)
        RF_TRY(rf_long_run_check_rows(s, tool));
    run->method = RF_METHOD_INFORMATION;
    run->max_symbols = run->symbols ? 0 : (uint64_t)RF_MAX_SYMBOLS;
    return rf_long_run_carry_out(s, tool);
}

int main(int argc, char **argv)
{
    rf_long_run s = {RF_LONG_RUN_DEFAULTS, .of_odd_sizes = "mi_bitwise is empty"};
    const rf_option options[] = {
        RF_CURVE_OPTIONS(&s.request.curves),
        RF_COUNT("symbols", "N", &s.request.settings.symbols, 1, RF_MAX_SYMBOLS,
                 "codewords per SNR (until the intervals are within 0.05% of the rate)"),
        RF_SEED_OPTION(&s.request.settings.seed),
        RF_TABLE_OPTIONS(&s.table),
        RF_LONG_RUN_OPTIONS(&s),
        RF_CHANNEL_OPTIONS(&s.request.curves.trace),
        RF_OPTIONS_END,
    };
    rf_tool tool;
    rf_tool_start(&tool, &usage, options, argc, argv);
    return rf_tool_finish(&tool, mi(&s, &tool));
}
