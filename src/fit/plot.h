// A picture of a fit: decay curves, reverberation times and filter probabilities, as SVG.
#pragma once

#include "fit/report.h"

bool plot_write(const char *path, const char *title, const Report *report, const Model *model, Error *error);
