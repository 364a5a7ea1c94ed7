// The room and the settings in force, as the control thread hands them to the server.
#pragma once

#include "model/model.h"

#include <stdlib.h>

typedef struct {
    uint32_t serial; ///< rises with every change
    Model *model;    ///< a share
    Settings settings;
} Snapshot;

static inline void snapshot_free(Snapshot *snapshot) {
    if (snapshot)
        model_release(snapshot->model);
    free(snapshot);
}
