// The fit's check of itself: whether a model's tails sound like its recording. See docs/fit.md.
#pragma once

#include "model/model.h"

/// Sets the `misfit` of a finished model that is not shared yet. `top_hz` is where the recording's content ends.
void check_model(Model *model, double top_hz);
