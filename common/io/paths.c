#include "common/io/paths.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"

bool rf_path_is_stream(const char *path)
{
    struct stat file;
    return !path || !strcmp(path, "-") ||
           (stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

const char *rf_path_leaf(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *rf_path_extension(const char *path)
{
    const char *leaf = rf_path_leaf(path), *last = strrchr(leaf, '.');
    if (!last)
        return leaf + strlen(leaf);
    const char *before = memrchr(leaf, '.', (size_t)(last - leaf));
    return before && !strcasecmp(last, ".gz") ? before : last;
}

bool rf_path_extension_in(const char *path, const char *extensions)
{
    const char *extension = rf_path_extension(path);
    for (const char *at = extensions; *at;) {
        const size_t length = strcspn(at, "|");
        if (!strncasecmp(extension, at, length) &&
            (!extension[length] || !strcasecmp(extension + length, ".gz")))
            return true;
        at += length + (at[length] == '|');
    }
    return false;
}

char *rf_path_beside(const char *path, const char *name, rf_error *err)
{
    const int folder = name[0] == '/' ? 0 : (int)(rf_path_leaf(path) - path);
    return rf_format(err, "%.*s%s", folder, path, name);
}

char *rf_path_existing(char *path, rf_error *err)
{
    if (!path || access(path, F_OK) == 0)
        return path;
    char *packed = rf_format(err, "%s.gz", path);
    free(path);
    if (packed && access(packed, F_OK) == 0)
        return packed;
    free(packed);
    return NULL;
}

bool rf_path_is_folder(const char *path)
{
    struct stat file;
    return path && strcmp(path, "-") != 0 && stat(path, &file) == 0 && S_ISDIR(file.st_mode);
}
