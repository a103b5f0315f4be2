#include "replay/engine/simulator/knowledge.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/numbers.h"

static const char *const names[] = {"perfect", "ls:", "stale:", "outdated:", "error:", "none"};

rf_status rf_knowledge_parse(const char *text, rf_knowledge *knowledge, rf_error *err)
{
    *knowledge = (rf_knowledge){RF_KNOWN_EXACTLY, 0};
    if (strcmp(text, names[RF_KNOWN_EXACTLY]) == 0)
        return RF_OK;
    while (++knowledge->kind < RF_KNOWN_BY_LAST_BLOCK)
        if (strncmp(text, names[knowledge->kind], strlen(names[knowledge->kind])) == 0)
            break;
    if (knowledge->kind == RF_KNOWN_BY_LAST_BLOCK)
        return rf_misuse(err,
                         "--estimate: '%.100s' is unknown; give perfect, ls:PILOTS, stale:K, "
                         "outdated:K or error:DB",
                         text);
    const char *value = strchr(text, ':') + 1;
    const bool in_db = knowledge->kind == RF_KNOWN_WITH_ERROR;
    uint64_t count = 0;
    double db = 0;
    if ((in_db ? rf_parse_real(value, -300, 200, &db, err)
               : rf_parse_count(value, 1, 1000000000, &count, err)) != RF_OK)
        return rf_blame(err, "--estimate");
    knowledge->amount = in_db ? pow(10, db / 10) : (double)count;
    return RF_OK;
}

const char *rf_knowledge_name(rf_knowledge knowledge, char name[static RF_KNOWLEDGE_NAME_BYTES])
{
    const char *start = names[knowledge.kind];
    snprintf(name, RF_KNOWLEDGE_NAME_BYTES, strchr(start, ':') ? "%s%.10g" : "%s", start,
             knowledge.kind == RF_KNOWN_WITH_ERROR ? 10 * log10(knowledge.amount)
                                                   : knowledge.amount);
    return name;
}

double rf_knowledge_error(rf_knowledge knowledge, double sigma)
{
    return knowledge.kind == RF_KNOWN_FROM_PILOTS  ? sigma / sqrt(knowledge.amount)
           : knowledge.kind == RF_KNOWN_WITH_ERROR ? sqrt(knowledge.amount)
                                                   : 0;
}
