// Allocates deep inside the audio path. RealtimeSanitizer must stop it, or its silence elsewhere means nothing.
#include "support/sound.h"

#include "patch/render.h"

static void *volatile planted;

static void allocating_taps(const Tap *taps, size_t count, const float *in, float *out, size_t frames) {
    planted = malloc(1);
    free(planted);
    kernel_plain.taps(taps, count, in, out, frames);
}

int main(void) {
    Kernel kernel = kernel_plain;
    kernel.taps = allocating_taps;
    const Settings settings = settings_with("");
    Model *model = model_with("source=builtin:room", 8000);
    Rendering rendering = render_response(model, &settings.reverb, &kernel);
    rendering_free(&rendering);
    model_release(model);
    return 0;
}
