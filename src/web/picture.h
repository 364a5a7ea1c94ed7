// A response as energy over time and frequency, for the page to draw: see docs/web.md.
#pragma once

#include "patch/render.h"

#include <jansson.h>

json_t *picture_of(const Rendering *rendering, double rate);
