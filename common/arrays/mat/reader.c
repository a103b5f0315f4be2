/* MAT and HDF5 files, read in a child process.
 *
 * matio and HDF5 trust their input: a damaged file can make them crash, loop, print, or allocate
 * without bound. The child has limits on memory and time and no standard error. It sends one
 * reply, the list of variables and then the array's bytes, and anything less is a damaged file. */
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
    char text[sizeof((rf_error){0}.text)]; /* the failure */
    rf_array_form form;
    size_t variable_count;
} reply;

typedef struct {
    const char *path, *variable;
    rf_store *store;
    enum mat_ft version; /* MAT_FT_UNDEFINED for plain HDF5 */
    double file_bytes;
} request;

bool rf_mat_matches(const uint8_t *head, size_t size)
{
    return rf_mat_version(head, size) != MAT_FT_UNDEFINED;
}

bool rf_hdf5_matches(const uint8_t *head, size_t size)
{
    static const char signature[] = "\x89HDF\r\n";
    for (size_t at = 0; at + strlen(signature) <= size; at = RF_MAX(2 * at, 512))
        if (memcmp(head + at, signature, strlen(signature)) == 0)
            return true;
    return false;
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

static rf_status find_in_file(const request *job, rf_mat_file *file, rf_mat_parts *parts,
                              rf_error *err)
{
    RF_TRY(file->is_plain || job->version == MAT_FT_MAT73 ? rf_hdf5_open(file, job->path, err)
                                                          : rf_mat5_open(file, job->path, err));
    RF_TRY(rf_mat_find(file, job->variable, job->store, parts, err));
    return rf_check_expansion(file->name, job->file_bytes, rf_form_bytes(&job->store->form), err);
}

/* Parts that are shorter than the form says are filled up with zeros. */
static bool send_parts(const rf_mat_file *file, const rf_mat_parts *parts,
                       const rf_array_form *form, FILE *out)
{
    static const uint8_t zero[sizeof(double complex)];
    for (size_t i = 0; i < parts->count; i++) {
        const rf_mat_node *part = parts->items[i];
        if (part->count && !file->send(file, part, form->type, out))
            return false;
        for (uint64_t left = rf_form_count(form) / parts->count - part->count; left; left--)
            if (fwrite(zero, rf_scalar_bytes(form->type), 1, out) != 1)
                return false;
    }
    return true;
}

static _Noreturn void serve(const request *job, int descriptor)
{
    /* Its number may be a standard stream's, if the tool was started with those closed. */
    FILE *out = fdopen(fcntl(descriptor, F_DUPFD, STDERR_FILENO + 1), "wb");
    confine_child(job->file_bytes);
    const rf_store *store = job->store;
    rf_error err = {0};
    rf_mat_file file = {.name = store->name, .is_plain = job->version == MAT_FT_UNDEFINED};
    rf_mat_parts parts = {0};
    reply answer = {.status = find_in_file(job, &file, &parts, &err)};
    if (answer.status != RF_OK && !strstr(err.text, store->name))
        rf_blame(&err, "%s", store->name);
    memcpy(answer.text, err.text, sizeof answer.text);
    answer.form = store->form;
    const size_t count = answer.variable_count = store->variable_count;
    bool sent = out && fwrite(&answer, sizeof answer, 1, out) == 1;
    if (sent && answer.status == RF_OK)
        sent = fwrite(store->variables, sizeof *store->variables, count, out) == count &&
               fflush(out) == 0 && send_parts(&file, &parts, &store->form, out);
    _exit(!sent || fflush(out) != 0);
}

static rf_status read_from_child(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    ssize_t result;
    do
        result = read(*(const int *)state, bytes, size);
    while (result < 0 && errno == EINTR);
    *got = (size_t)RF_MAX(result, 0);
    return result < 0 ? rf_fail(err, "reading an array: %s", strerror(errno)) : RF_OK;
}

static rf_status take(const request *job, rf_input *child, void *bytes, size_t size, rf_error *err)
{
    size_t got;
    RF_TRY(rf_input_read(child, bytes, size, &got, err));
    if (got == size)
        return RF_OK;
    return (job->version == MAT_FT_UNDEFINED ? rf_hdf5_damaged : rf_mat_damaged)(
        job->store->name, "reading it crashed, or took too much time or memory", err);
}

static rf_status receive(const request *job, rf_input *child, rf_error *err)
{
    rf_store *store = job->store;
    reply got;
    RF_TRY(take(job, child, &got, sizeof got, err));
    if (got.status != RF_OK)
        return rf_fail(err, "%s", got.text);
    if (!(store->variables = rf_alloc(got.variable_count, sizeof *store->variables, err)))
        return RF_FAILED;
    RF_TRY(take(job, child, store->variables, got.variable_count * sizeof got.form, err));
    store->variable_count = got.variable_count;
    store->form = got.form;
    const rf_status status = rf_store_copy(store, child, err);
    const uint8_t *next;
    size_t size;
    if (status != RF_OK && rf_input_peek(child, 1, &next, &size, err) == RF_OK && size == 0)
        return rf_fail(err,
                       "%s: the data of '%s' is damaged, or does not fit in memory; copy the "
                       "file again%s",
                       store->name, got.form.variable,
                       job->version == MAT_FT_UNDEFINED ? "" : ", or save it with -v7.3");
    return status;
}

static rf_status load(request job, rf_error *err)
{
    const char *name = job.store->name;
    struct stat file;
    int ends[2];
    if (stat(job.path, &file) != 0 || pipe2(ends, O_CLOEXEC) != 0)
        return rf_fail(err, "%s: %s", name, strerror(errno));
    job.file_bytes = (double)file.st_size;

    const pid_t child = fork();
    if (child == 0) {
        close(ends[0]);
        serve(&job, ends[1]);
    }
    rf_status status =
        child < 0 ? rf_fail(err, "%s: cannot start its reader: %s", name, strerror(errno)) : RF_OK;
    close(ends[1]);
    if (status == RF_OK) {
        const rf_byte_source source = {.read = read_from_child, .state = &ends[0]};
        rf_input *from_child = rf_input_from_source(name, source, err);
        status = from_child ? receive(&job, from_child, err) : RF_FAILED;
        rf_input_close(from_child);
    }
    close(ends[0]);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return status;
}

rf_status rf_mat_load(const char *path, const char *variable, rf_store *store, rf_error *err)
{
    uint8_t head[RF_ARRAY_HEAD_BYTES];
    FILE *file = fopen(path, "rbe");
    if (!file)
        return rf_fail(err, "%s: %s", store->name, strerror(errno));
    const size_t size = fread(head, 1, sizeof head, file);
    fclose(file);
    RF_TRY(load((request){path, variable, store, rf_mat_version(head, size), 0}, err));
    store->form.is_ours =
        size >= sizeof RF_MAT_TITLE && memcmp(head, RF_MAT_TITLE, sizeof RF_MAT_TITLE - 1) == 0;
    return RF_OK;
}

rf_status rf_hdf5_load(const char *path, const char *variable, rf_store *store, rf_error *err)
{
    return load((request){path, variable, store, MAT_FT_UNDEFINED, 0}, err);
}
