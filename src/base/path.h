// File names. Every `out` here has room for TEXT_SIZE bytes.
#pragma once

#include "base/error.h"

/// The last part of `path`.
const char *path_name(const char *path);

/// The folder that holds `path`; "." for a bare name.
void path_folder(char *out, const char *path);

/// `path` with `~` expanded and, if it is relative, placed in `folder`. Returns false if that is too long.
bool path_resolve(char *out, const char *folder, const char *path);

/// The absolute path of an existing file, free of links and "..". Returns false if there is none.
bool path_real(char *out, const char *path);

/// Whether the real path `real` lies inside `folder`, wherever links lead.
bool path_is_inside(const char *real, const char *folder);

/// `name` in dvnd's part of the user's XDG data folder.
void path_in_data_home(char *out, const char *name);

/// The same in the XDG state folder. Returns false if that is too long.
bool path_in_state_home(char *out, const char *name);

/// Makes `folder` and those above it, where they are missing.
bool path_make_folders(const char *folder, Error *error);
