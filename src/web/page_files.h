// The files of web/, which src/web/embed compiles into the program, so that the page can never be missing or stale.
#pragma once

#include <stddef.h>

typedef struct {
    const char *name;
    const unsigned char *bytes;
    size_t size;
} PageFile;

/// Up to one with no name.
extern const PageFile page_files[];
