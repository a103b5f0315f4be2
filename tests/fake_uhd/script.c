/* $FAKE_UHD is a list of NAME, NAME=VALUE and NAME@SAMPLE=VALUE, parted by spaces. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/fake_uhd/fake.h"

static const char *const names[] = {
    /* The device. */
    "no-device", "b200", /* one channel */
    "no-reference", "no-pulse", "sensor-error", "stream-error",
    "lo-lock",     /* =N: the oscillators lock at the Nth look */
    "clock-error", /* =X: the master clock is off by that share */
    "epoch",       /* =S: the time is set that many seconds late */
    "short",       /* =N: recv and send take N samples at most */
    "paced",       /* the clock runs no faster than real time */
    "impatient",   /* the clock goes on without a sender that keeps it waiting */
    /* The channel; see air.c. */
    "noise",   /* =X: root mean square of I and of Q, in steps of the 12-bit converter */
    "gain",    /* =DB: more than the usual channel's */
    "echo",    /* =X: a second path, three samples later */
    "phase",   /* =DEGREES: between the oscillators; random if not given */
    "offset",  /* =X: cycles per sample between the oscillators */
    "cable",   /* =N: that many straight cables in place of the usual channel */
    "loss",    /* =DB: of those cables; the gains then set the level and the noise */
    "skew",    /* =N: lane 1 hears that many samples later */
    "pattern", /* samples tell their place, and nothing else */
    /* Faults. */
    "late",     /* =N: the first N timed starts are late */
    "overflow", /* @S=TICKS: then 10 ms and that many ticks are lost; a sequence error follows */
    "late-restart", /* @S: an overflow whose restart is late, so that the stream stays stopped */
    "alignment",    /* @S: as an overflow */
    "drop",         /* @S: one packet is lost */
    "bad-packet",   /* @S: the same, reported otherwise */
    "unreported",   /* @S=N: N samples are lost without a report */
    "broken-chain", /* @S: the stream stops */
    "stall",        /* @S: the stream stops without a report, until it is restarted */
    "dead",         /* @S: the same for good, in both directions */
    "time-reset",   /* @S: time stamps jump back */
    "unplug",       /* @S */
    "abort", "crash", "hang",  /* @S: the driver does, in recv, or without a receiver in send */
    "tx-hang",                 /* @S: send does, while recv goes on */
    "free-hang", "free-crash", /* when the device is freed */
    "jitter",                  /* @S=TICKS: stamps are off by that much from there on */
    "underflow",               /* @S=N: the sender is held up for N samples */
    "tx-drop",                 /* @S: one transmitted packet is lost */
};

static void check_name(const char *name)
{
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (!strcmp(names[i], name))
            return;
    misuse("the script has no '%s'", name);
}

void read_script(void)
{
    char *text = getenv("FAKE_UHD");
    while (text && *(text += strspn(text, " "))) {
        const size_t length = strcspn(text, "@= ");
        if (radio.script_size == MAX_FAULTS || length >= sizeof radio.script->name)
            misuse("the script is too long");
        script_item *item = &radio.script[radio.script_size++];
        memcpy(item->name, text, length);
        check_name(item->name);
        text += length;
        if (*text == '@')
            item->at = strtod(text + 1, &text);
        if (*text == '=')
            item->value = strtod(text + 1, &text);
    }
}

double scripted_value(const char *name, double usual)
{
    for (size_t i = 0; i < radio.script_size; i++)
        if (!strcmp(radio.script[i].name, name))
            return radio.script[i].value;
    return usual;
}

bool scripted(const char *name)
{
    return !isnan(scripted_value(name, NAN));
}

script_item *next_fault(const char *wanted)
{
    script_item *first = NULL;
    char list[256], word[32];
    snprintf(list, sizeof list, " %s ", wanted);
    for (script_item *item = radio.script; item < radio.script + radio.script_size; item++) {
        snprintf(word, sizeof word, " %.23s ", item->name);
        if (!item->happened && strstr(list, word) && (!first || item->at < first->at))
            first = item;
    }
    return first;
}

int64_t fault_tick(const script_item *fault)
{
    const frontend *side = radio.rx.streamed ? &radio.rx : &radio.tx;
    return fault ? radio.origin + (int64_t)fault->at * decimation(side) : INT64_MAX;
}
