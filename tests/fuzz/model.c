// Model files, with their checksum mended so that the fields are reached. What loads must convert and build.
#include "fuzz.h"

#include "model/convert.h"
#include "model/file.h"
#include "patch/build.h"
#include "patch/measured.h"

#include <zlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    uint8_t *sealed = CLONE(uint8_t, bytes, size);
    if (size >= sizeof(uint32_t)) {
        const uint32_t sum = htole32((uint32_t)crc32(0, bytes, (uInt)(size - sizeof sum)));
        memcpy(sealed + size - sizeof sum, &sum, sizeof sum);
    }
    Error error;
    Model *model = model_decode(sealed, size, &error);
    free(sealed);
    if (!model)
        return 0;
    Model *played = model_at_rate(model, bytes[size - 1] % 16 ? model->rate : 22050);
    const ReverbSettings reverb = {.stretch = 1,
                                   .alpha = 1,
                                   .gate = bytes[size - 2] & 1,
                                   .gate_ms = 100,
                                   .flatten = bytes[size - 2] & 2,
                                   .reverse_decay = bytes[size - 2] & 4,
                                   .high_cut_hz = 20000};
    patch_free(patch_build(played, &reverb));
    if (played->recorded_count > 0) {
        Responses responses = measured_responses(played, &reverb, 1);
        responses_free(&responses);
    }
    model_release(played);
    model_release(model);
    return 0;
}
