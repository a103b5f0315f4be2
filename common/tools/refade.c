/* The front: finds the tool that the first argument names, and becomes it. */
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static const struct {
    const char *name, *summary;
} tools[] = {
    {"frame", "write the sounding waveform"},
    {"capture", "sound a channel with a USRP B210"},
    {"air", "pass IQ through a simulated channel, in place of a radio"},
    {"iq", "convert, cut and verify IQ recordings"},
    {"rx", "estimate a channel trace from IQ"},
    {"trace", "convert, cut and join channel traces"},
    {"model", "draw a trace from a channel model"},
    {"codebook", "list, describe and export schemes"},
    {"map", "turn bytes into codewords"},
    {"detect", "turn received vectors into labels, bytes or soft bits"},
    {"ber", "simulate error rates over a channel"},
    {"merge", "join the shards of a run of ber or mi"},
    {"bound", "compute union bounds on error rates"},
    {"mi", "compute a codebook's mutual information"},
    {"design", "find a codebook for a channel"},
    {"info", "describe a recording or a trace"},
    {"stats", "compute a trace's statistics and histograms"},
    {"fit", "fit fading models to a trace"},
    {"plot", "draw any of refade's tables"},
    {"report", "compare measured with modelled, on one page"},
};
enum { TOOL_COUNT = sizeof tools / sizeof tools[0] };

static const char summary[] = "from measured radio channels to error rates of spatial modulation";
static const char example[] =
    "refade frame --frames 2000 | refade air --channel rician:nr=2:nt=2:k=3 --snr 20 |\n"
    "    refade rx | refade ber sm:m=8 resm:m=8 --snr 0:2:30";

static void print_help(FILE *to)
{
    fprintf(to, "refade: %s\n\nUsage: refade TOOL [ARGUMENT...]\n\nTools:\n", summary);
    for (size_t i = 0; i < TOOL_COUNT; i++)
        fprintf(to, "  %-10s%s\n", tools[i].name, tools[i].summary);
    fprintf(to, "\n'refade TOOL --help' describes a tool.\n\nExample:\n  %s\n", example);
}

static void print_manual(void)
{
    printf(".TH REFADE 1 \"\" \"refade %s\" \"refade manual\"\n.SH NAME\nrefade \\- %s\n"
           ".SH SYNOPSIS\n.B refade\nTOOL [ARGUMENT...]\n.SH TOOLS\n",
           RF_VERSION, summary);
    for (size_t i = 0; i < TOOL_COUNT; i++)
        printf(".TP\n.BR refade-%s (1)\n%s\n", tools[i].name, tools[i].summary);
    printf(".SH EXIT STATUS\n.TP\n0\ndone\n.TP\n1\nbad input, or a failed read or write\n.TP\n2\n"
           "bad usage\n.TP\n3\none of refade's own streams or captures was cut short or damaged; "
           "all intact data was processed\n.SH ENVIRONMENT\n.TP\nREFADE_CPU\navx512, avx2 or "
           "portable: the kernels to use\n.TP\nTMPDIR\nwhere large inputs wait for a second pass\n"
           ".SH EXAMPLE\n.nf\n%s\n.fi\n",
           example);
}

/* Without /proc, the program is where the shell found it. */
static bool find_self(const char *called, char self[PATH_MAX])
{
    if (realpath("/proc/self/exe", self))
        return true;
    if (strchr(called, '/'))
        return realpath(called, self) != NULL;
    for (const char *at = getenv("PATH"); at; at = strchr(at, ':') ? strchr(at, ':') + 1 : NULL) {
        char candidate[PATH_MAX];
        const int length = (int)strcspn(at, ":");
        snprintf(candidate, sizeof candidate, "%.*s%s/%s", length, at, length ? "" : ".", called);
        if (access(candidate, X_OK) == 0)
            return realpath(candidate, self) != NULL;
    }
    return false;
}

/* OpenBLAS reserves 128 MiB, in some versions before main, and if refused tries again for ever. */
static bool has_address_space(void)
{
    enum { LEAST_KIBIBYTES = 256 << 10 };
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur >> 10 >= LEAST_KIBIBYTES)
        return true;
    fprintf(stderr, "refade: too little address space for its libraries; raise ulimit -v to %d\n",
            LEAST_KIBIBYTES);
    return false;
}

static int become(const char *called, char **arguments)
{
    char self[PATH_MAX], path[PATH_MAX + 64];
    if (!has_address_space())
        return 1;
    if (!find_self(called, self)) {
        fputs("refade: cannot find its own folder; call it by its full path\n", stderr);
        return 1;
    }
    *strrchr(self, '/') = '\0';
    const int length = snprintf(path, sizeof path, "%s/../libexec/refade", self);
    setenv("REFADE_LIBEXEC", path, 1);
    snprintf(path + length, sizeof path - (size_t)length, "/%s", arguments[0]);
    /* OpenBLAS would start a thread for each core before main, for matrices too small to share. */
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    execv(path, arguments);
    if (errno == ENOENT && strcmp(arguments[0], "capture") == 0)
        fputs("refade capture: this refade was built without UHD; install libuhd-dev and build it "
              "again\n",
              stderr);
    else
        fprintf(stderr, "refade: %s: %s; build or install refade again\n", path, strerror(errno));
    return 1;
}

static bool answer_option(const char *word)
{
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0)
        print_help(stdout);
    else if (strcmp(word, "--version") == 0)
        puts("refade " RF_VERSION);
    else if (strcmp(word, "--manual") == 0)
        print_manual();
    else if (strcmp(word, "--list") == 0)
        for (size_t i = 0; i < TOOL_COUNT; i++)
            puts(tools[i].name);
    else
        return false;
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return 2;
    }
    if (argc == 3 && strcmp(argv[1], "help") == 0) {
        argv[1] = argv[2];
        argv[2] = "--help";
    }
    if (answer_option(argv[1]))
        return fflush(stdout) != 0;
    for (size_t i = 0; i < TOOL_COUNT; i++)
        if (strcmp(argv[1], tools[i].name) == 0)
            return become(argv[0], argv + 1);
    fprintf(stderr, "refade: there is no tool '%s'; refade --help lists them\n", argv[1]);
    return 2;
}
