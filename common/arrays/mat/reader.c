/* MAT-files, read in a child process.
 *
 * matio and HDF5 trust their input: a damaged file can make them crash, loop, print, or allocate
 * without bound. The child has limits on memory and time and no standard error. It sends one
 * reply and then the array's bytes, and anything less is a damaged file. */
#include "common/arrays/mat/mat.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/arrays/formats.h"
#include "common/io/expansion.h"
#include "common/memory.h"

typedef struct {
    rf_status status;
    char text[sizeof((rf_error){0}.text)]; /* the failure, or else a warning or "" */
    rf_array_form form;
} reply;

typedef struct {
    const char *name, *path, *variable, *option;
    enum mat_ft version;
    double file_bytes;
} request;

static reply answer; /* used by the child alone */

bool rf_mat_matches(const uint8_t *head, size_t size)
{
    return rf_mat_version(head, size) != MAT_FT_UNDEFINED;
}

static void lower_limit(int resource, double value)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0 && value < (double)limit.rlim_cur) {
        limit.rlim_cur = (rlim_t)value;
        setrlimit(resource, &limit);
    }
}

/* Infinite where /proc is absent. */
static double address_space_in_use(void)
{
    char pages[32] = "inf";
    FILE *file = fopen("/proc/self/statm", "r");
    if (file) {
        if (!fgets(pages, sizeof pages, file))
            strcpy(pages, "inf");
        fclose(file);
    }
    return strtod(pages, NULL) * (double)sysconf(_SC_PAGESIZE);
}

static void confine_child(double file_bytes)
{
    const int nowhere = open("/dev/null", O_WRONLY);
    if (nowhere < 0 || dup2(nowhere, STDOUT_FILENO) < 0 || dup2(nowhere, STDERR_FILENO) < 0) {
        close(STDOUT_FILENO);
        close(STDERR_FILENO);
    }
    signal(SIGINT, SIG_IGN); /* the parent decides what Ctrl-C means */
    signal(SIGPIPE, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    signal(SIGHUP, SIG_DFL);
    lower_limit(RLIMIT_CORE, 0);
    lower_limit(RLIMIT_CPU, 20 + file_bytes / 1e5);
    lower_limit(RLIMIT_AS, address_space_in_use() + 0x1p30 + 1000 * file_bytes);
}

static void keep_text(const char *line)
{
    snprintf(answer.text, sizeof answer.text, "%s", line);
}

static rf_status find_in_file(const request *job, rf_mat_file *file, rf_mat_parts *parts,
                              rf_error *err)
{
    RF_TRY(job->version == MAT_FT_MAT73 ? rf_mat73_open(file, job->path, err)
                                        : rf_mat5_open(file, job->path, err));
    RF_TRY(rf_mat_find(file, job->variable, job->option, &answer.form, parts, err));
    return rf_check_expansion(job->name, job->file_bytes, rf_form_bytes(&answer.form), err);
}

static _Noreturn void serve(const request *job, int descriptor)
{
    /* Its number may be a standard stream's, if the tool was started with those closed. */
    FILE *out = fdopen(fcntl(descriptor, F_DUPFD, STDERR_FILENO + 1), "wb");
    confine_child(job->file_bytes);
    rf_error err = {.say = keep_text};
    rf_mat_file file = {.name = job->name};
    rf_mat_parts parts = {0};
    answer.status = find_in_file(job, &file, &parts, &err);
    if (answer.status != RF_OK) {
        if (!strstr(err.text, job->name))
            rf_blame(&err, "%s", job->name);
        keep_text(err.text);
    }
    bool sent = out && fwrite(&answer, sizeof answer, 1, out) == 1 && fflush(out) == 0;
    for (size_t i = 0; i < parts.count && sent && answer.status == RF_OK; i++)
        sent =
            parts.items[i]->count == 0 || file.send(&file, parts.items[i], answer.form.type, out);
    _exit(!sent || fflush(out) != 0);
}

static rf_status read_from_child(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    ssize_t result;
    do
        result = read(*(const int *)state, bytes, size);
    while (result < 0 && errno == EINTR);
    *got = (size_t)RF_MAX(result, 0);
    return result < 0 ? rf_fail(err, "reading a MAT-file: %s", strerror(errno)) : RF_OK;
}

static rf_status receive(rf_input *child, rf_store *store, rf_error *err)
{
    reply got;
    size_t size;
    RF_TRY(rf_input_read(child, &got, sizeof got, &size, err));
    if (size < sizeof got)
        return rf_mat_damaged(store->name, "reading it crashed, or took too much time or memory",
                              err);
    if (got.status != RF_OK)
        return rf_fail(err, "%s", got.text);
    got.form.is_ours = store->form.is_ours;
    store->form = got.form;
    const rf_status status = rf_store_copy(store, child, err);
    const uint8_t *next;
    if (status != RF_OK && rf_input_peek(child, 1, &next, &size, err) == RF_OK && size == 0)
        return rf_fail(err,
                       "%s: the data of '%s' is damaged, or does not fit in memory; copy the "
                       "file again, or save it with -v7.3",
                       store->name, got.form.variable);
    if (status == RF_OK && got.text[0])
        rf_warn(err, "%s", got.text);
    return status;
}

rf_status rf_mat_open(rf_input *in, const char *variable, rf_store *store, rf_error *err)
{
    const uint8_t *head;
    size_t size;
    RF_TRY(rf_input_peek(in, RF_ARRAY_HEAD_BYTES, &head, &size, err));
    store->form.is_ours =
        size >= sizeof RF_MAT_TITLE && memcmp(head, RF_MAT_TITLE, sizeof RF_MAT_TITLE - 1) == 0;
    request job = {.name = store->name,
                   .variable = variable,
                   .option = store->option,
                   .version = rf_mat_version(head, size)};
    if (!(job.path = rf_input_as_path(in, err)))
        return RF_FAILED;
    struct stat file;
    int ends[2];
    if (stat(job.path, &file) != 0 || pipe2(ends, O_CLOEXEC) != 0)
        return rf_fail(err, "%s: %s", job.name, strerror(errno));
    job.file_bytes = (double)file.st_size;

    const pid_t child = fork();
    if (child == 0) {
        close(ends[0]);
        serve(&job, ends[1]);
    }
    rf_status status =
        child < 0 ? rf_fail(err, "%s: cannot start its reader: %s", job.name, strerror(errno))
                  : RF_OK;
    close(ends[1]);
    if (status == RF_OK) {
        const rf_byte_source source = {.read = read_from_child, .state = &ends[0]};
        rf_input *from_child = rf_input_from_source(job.name, source, err);
        status = from_child ? receive(from_child, store, err) : RF_FAILED;
        rf_input_close(from_child);
    }
    close(ends[0]);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return status;
}
