#include "replay/engine/files/shard.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "common/io/paths.h"
#include "common/memory.h"
#include "replay/engine/files/run_file.h"

typedef struct {
    uint64_t index, count; /* index is from 0; count is 0 where no launcher says */
} place;

static rf_status read_variable(const char *name, uint64_t *value, rf_error *err)
{
    const char *text = getenv(name);
    if (text && rf_parse_count(text, 0, UINT32_MAX, value, err) != RF_OK)
        return rf_blame(err, "--shard auto: %s", name);
    return RF_OK;
}

static rf_status place_in_array(place *p, rf_error *err)
{
    uint64_t id = 0, first = 0, step = 1;
    if (!getenv("SLURM_ARRAY_TASK_ID"))
        return RF_OK;
    RF_TRY(read_variable("SLURM_ARRAY_TASK_ID", &id, err));
    RF_TRY(read_variable("SLURM_ARRAY_TASK_MIN", &first, err));
    RF_TRY(read_variable("SLURM_ARRAY_TASK_STEP", &step, err));
    RF_TRY(read_variable("SLURM_ARRAY_TASK_COUNT", &p->count, err));
    uint64_t last = first + (p->count - 1) * step;
    RF_TRY(read_variable("SLURM_ARRAY_TASK_MAX", &last, err));
    if (p->count == 0 || step == 0 || id < first || id > last || (id - first) % step != 0 ||
        (last - first) / step + 1 != p->count)
        return rf_misuse(err, "--shard auto: the job array is not one even range; give each task "
                              "its --shard I/N, with I from 1 to N");
    if (p->count == 1 && id > 1)
        return rf_misuse(err,
                         "--shard auto: task %" PRIu64
                         " is alone in its job array, which hides its place in the run; to repeat "
                         "a lost task, give its --shard I/N and its output's name",
                         id);
    p->index = (id - first) / step;
    return RF_OK;
}

/* An MPI launcher comes first, since under Slurm its ranks also inherit the batch script's
 * variables. Without srun, that script is rank 0 of SLURM_NTASKS, but no other rank is started. */
static rf_status place_among_ranks(bool in_array, place *p, rf_error *err)
{
    static const char *const launchers[][2] = {
        {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
        {"PMI_RANK", "PMI_SIZE"},
        {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
        {"SLURM_PROCID", "SLURM_NTASKS"},
    };
    for (size_t i = 0; i < RF_LENGTH(launchers) - in_array; i++) {
        if (!getenv(launchers[i][0]) || !getenv(launchers[i][1]))
            continue;
        RF_TRY(read_variable(launchers[i][0], &p->index, err));
        RF_TRY(read_variable(launchers[i][1], &p->count, err));
        if (p->index >= p->count)
            return rf_misuse(err, "--shard auto: %s is not below %s; give --shard I/N",
                             launchers[i][0], launchers[i][1]);
        if (i + 1 == RF_LENGTH(launchers) && p->index == 0 && p->count > 1)
            return rf_misuse(err,
                             "--shard auto: this batch script would run only the first of %" PRIu64
                             " shards; put srun before the command",
                             p->count);
        break;
    }
    return RF_OK;
}

static rf_status shard_from_environment(rf_shard *shard, rf_error *err)
{
    place task = {0, 0}, rank = {0, 0};
    RF_TRY(place_in_array(&task, err));
    RF_TRY(place_among_ranks(task.count > 0, &rank, err));
    if (task.count == 0 && rank.count == 0)
        return rf_misuse(err,
                         "--shard auto: neither Slurm nor MPI started this process; use sbatch "
                         "--array, srun or mpirun, or give --shard I/N");
    const uint64_t ranks = RF_MAX(rank.count, 1);
    *shard = (rf_shard){task.index * ranks + rank.index + 1, RF_MAX(task.count, 1) * ranks, true};
    if (shard->count > RF_MAX_SHARDS)
        return rf_misuse(err, "--shard auto: more than %d shards; use fewer", RF_MAX_SHARDS);
    return RF_OK;
}

rf_status rf_shard_parse(const char *text, rf_shard *shard, rf_error *err)
{
    if (strcmp(text, "auto") == 0)
        return shard_from_environment(shard, err);
    const char *slash = strchr(text, '/');
    char number[32];
    *shard = (rf_shard){0};
    if (!slash || snprintf(number, sizeof number, "%.*s", (int)(slash - text), text) >= 32 ||
        rf_parse_count(slash + 1, 1, RF_MAX_SHARDS, &shard->count, err) != RF_OK ||
        rf_parse_count(number, 1, shard->count, &shard->number, err) != RF_OK)
        return rf_misuse(err,
                         "--shard: '%.100s' is neither auto nor I/N, with I from 1 to N and N "
                         "up to %d",
                         text, RF_MAX_SHARDS);
    return RF_OK;
}

char *rf_shard_path(const rf_shard *shard, const char *path, rf_error *err)
{
    const char *mark = strstr(path, "{}");
    if (mark)
        return rf_format(err, "%.*s%" PRIu64 "%s", (int)(mark - path), path, shard->number,
                         mark + 2);
    if (!shard->automatic)
        return rf_format(err, "%s", path);
    const char *name = rf_path_leaf(path);
    const char *dot = strrchr(name, '.');
    const int stem = (int)(dot && dot > name ? (size_t)(dot - path) : strlen(path));
    return rf_format(err, "%.*s-%" PRIu64 "%s", stem, path, shard->number, path + stem);
}

rf_status rf_shard_check_output(const char *path, uint64_t found, rf_error *err)
{
    struct stat about;
    if (!found || stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return RF_OK;
    json_t *old = json_load_file(path, 0, NULL); /* not as an input, which nothing may replace */
    const uint64_t count =
        (uint64_t)json_integer_value(json_object_get(json_object_get(old, "settings"), "shards"));
    json_decref(old);
    if (count == 0 || count == found)
        return RF_OK;
    return rf_fail(err,
                   "%s: holds one of %" PRIu64 " shards, and --shard auto finds %" PRIu64
                   " now; to repeat a lost task, give its --shard I/%" PRIu64
                   " and its output's name, and for a new run remove the old files",
                   path, count, found, count);
}

static rf_status read_shard(const char *path, rf_run *run, rf_error *err)
{
    rf_input *in = rf_input_open(path, err);
    const rf_status status = in ? rf_run_read(in, run, err) : err->status;
    rf_input_close(in);
    if (status == RF_OK && run->settings.shards > 1 && !rf_run_finished(run))
        return rf_fail(err,
                       "%s: shard %" PRIu64 " was interrupted; run it again, or resume it from "
                       "its checkpoint",
                       path, run->shard);
    return status;
}

/* holders[n - 1] is the file that held shard n. */
static rf_status add_shard(const char *path, const char **holders, rf_run *whole, rf_error *err)
{
    rf_run part = {0};
    rf_status status = read_shard(path, &part, err);
    const char *difference = status == RF_OK ? rf_run_difference(whole, &part) : NULL;
    if (difference)
        status = rf_fail(err, "%s: belongs to another run than %s: the %s differ; leave one out",
                         path, holders[whole->shard - 1], difference);
    else if (status == RF_OK && holders[part.shard - 1])
        status =
            rf_fail(err, "%s: is a duplicate: %s already holds shard %" PRIu64 "; leave one out",
                    path, holders[part.shard - 1], part.shard);
    if (status == RF_OK) {
        holders[part.shard - 1] = path;
        rf_run_add(whole, &part);
    }
    rf_run_free(&part);
    return status;
}

static rf_status name_missing(const char **holders, uint64_t count, rf_error *err)
{
    char list[512] = "";
    size_t length = 0, missing = 0;
    for (uint64_t first = 1, last; first <= count; first = last + 1) {
        last = first;
        if (holders[first - 1])
            continue;
        while (last < count && !holders[last])
            last++;
        if (length < sizeof list - 32) {
            length += (size_t)sprintf(list + length, "%s%" PRIu64, missing ? ", " : "", first);
            if (last > first)
                length += (size_t)sprintf(list + length, "-%" PRIu64, last);
        } else {
            memcpy(list + length, ", ...", sizeof ", ...");
        }
        missing += last - first + 1;
    }
    if (missing > 0)
        return rf_fail(err, "%s %s of %" PRIu64 " %s missing; run and add %s",
                       missing > 1 ? "shards" : "shard", list, count, missing > 1 ? "are" : "is",
                       missing > 1 ? "them" : "it");
    return RF_OK;
}

rf_status rf_shards_merge(const rf_texts *paths, rf_run *whole, rf_error *err)
{
    *whole = (rf_run){0};
    RF_TRY(read_shard(paths->values[0], whole, err));
    const char **holders = rf_alloc(whole->settings.shards, sizeof *holders, err);
    if (!holders)
        return RF_FAILED;
    holders[whole->shard - 1] = paths->values[0];
    rf_status status = RF_OK;
    for (size_t i = 1; status == RF_OK && i < paths->count; i++)
        status = add_shard(paths->values[i], holders, whole, err);
    if (status == RF_OK)
        status = name_missing(holders, whole->settings.shards, err);
    free(holders);
    return status;
}
