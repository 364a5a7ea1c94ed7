// Playing a model at another rate than it was fitted at.
#pragma once

#include "model/model.h"

/// A finished model of the same room at `rate`, for the caller to release. Its pulses keep their times and signs, and
/// its filters are designed anew to have the same magnitudes.
Model *model_at_rate(Model *model, double rate);
