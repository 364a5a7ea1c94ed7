// Whether a file that libsndfile opened is all there. The library opens most cut-off files without an error.
#pragma once

#include <sndfile.h>

typedef enum {
    FILE_WHOLE,      ///< or its format cannot tell
    FILE_ENDS_EARLY, ///< it is played as far as it goes
    FILE_BROKEN,     ///< it is refused
} Wholeness;

Wholeness wholeness_of(SNDFILE *file, const SF_INFO *info, int descriptor);
