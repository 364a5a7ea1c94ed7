#include "base/path.h"

#include <errno.h>
#include <limits.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

void path_folder(char *out, const char *path) {
    const char *slash = strrchr(path, '/');
    if (slash)
        text_format(out, TEXT_SIZE, "%.*s", slash == path ? 1 : (int)(slash - path), path);
    else
        text_copy(out, TEXT_SIZE, ".");
}

static const char *home(void) {
    const char *named = getenv("HOME");
    if (named && *named)
        return named;
    const struct passwd *user = getpwuid(getuid());
    return user ? user->pw_dir : "/";
}

bool path_resolve(char *out, const char *folder, const char *path) {
    if (path[0] == '~' && (path[1] == '/' || path[1] == '\0'))
        return text_format(out, TEXT_SIZE, "%s%s", home(), path + 1);
    if (path[0] == '/' || strcmp(folder, ".") == 0)
        return text_copy(out, TEXT_SIZE, path);
    return text_format(out, TEXT_SIZE, "%s/%s", folder, path);
}

bool path_real(char *out, const char *path) {
    char real[PATH_MAX];
    return realpath(path, real) && text_copy(out, TEXT_SIZE, real);
}

bool path_is_inside(const char *real, const char *folder) {
    char root[TEXT_SIZE];
    if (!path_real(root, folder))
        return false;
    const char *rest = text_after(real, root);
    return rest && (*rest == '/' || strcmp(root, "/") == 0);
}

static bool place_in_xdg(char *out, const char *variable, const char *usual, const char *name) {
    const char *named = getenv(variable);
    return named && *named == '/' ? text_format(out, TEXT_SIZE, "%s/dvnd/%s", named, name)
                                  : text_format(out, TEXT_SIZE, "%s/%s/dvnd/%s", home(), usual, name);
}

void path_in_data_home(char *out, const char *name) {
    place_in_xdg(out, "XDG_DATA_HOME", ".local/share", name);
}

bool path_in_state_home(char *out, const char *name) {
    return place_in_xdg(out, "XDG_STATE_HOME", ".local/state", name);
}

bool path_make_folders(const char *folder, Error *error) {
    char part[TEXT_SIZE];
    const size_t length = strlen(folder);
    for (size_t end = 1; end <= length; end++) {
        if (folder[end] != '/' && folder[end] != '\0')
            continue;
        text_format(part, sizeof part, "%.*s", (int)end, folder);
        if (mkdir(part, 0777) != 0 && errno != EEXIST)
            return FAIL(error, "cannot make the folder %s: %s", part, strerror(errno));
    }
    return true;
}
