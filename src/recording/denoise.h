// Takes a recording's noise floor out of the late part, which `reverse_decay` and `stretch` would otherwise play.
#pragma once

#include "recording/late.h"
#include "recording/loss.h"

/// A copy that ends without a step, and is untouched before `split`. With `denoise`, each band is replaced from where
/// it sinks into noise, by noise that goes on decaying as the band did. The copy then ends where all bands have died,
/// which may be after the recording ends. `loss` gets what was left out besides noise; its time counts from `split`.
Response response_cleaned(const Response *response, size_t split, bool denoise, Loss *loss);
