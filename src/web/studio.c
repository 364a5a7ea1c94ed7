#include "web/studio.h"

#include "base/clock.h"
#include "base/memory.h"
#include "patch/shape.h"
#include "web/picture.h"

#include <pthread.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/// Pictures are begun at least this far apart, however many pages ask.
static const double PICTURE_GAP_S = 0.05;

struct Studio {
    pthread_mutex_t lock;
    Snapshot *newest;

    char *picture; ///< the last one, as JSON
    uint32_t picture_serial;
    double picture_begun_at;
};

Studio *studio_new(void) {
    return CLONE(Studio, &(Studio){.lock = PTHREAD_MUTEX_INITIALIZER}, 1);
}

void studio_free(Studio *studio) {
    snapshot_free(studio->newest);
    free(studio->picture);
    free(studio);
}

void studio_show(Studio *studio, Snapshot *snapshot) {
    pthread_mutex_lock(&studio->lock);
    Snapshot *old = studio->newest;
    studio->newest = snapshot;
    pthread_mutex_unlock(&studio->lock);
    snapshot_free(old);
}

static Snapshot *copy_newest(Studio *studio) {
    pthread_mutex_lock(&studio->lock);
    Snapshot *snapshot = CLONE(Snapshot, studio->newest, 1);
    model_share(snapshot->model);
    pthread_mutex_unlock(&studio->lock);
    return snapshot;
}

static void paint(Studio *studio) {
    clock_sleep(fmax(0, studio->picture_begun_at + PICTURE_GAP_S - clock_now()));
    studio->picture_begun_at = clock_now();
    Snapshot *snapshot = copy_newest(studio);
    const Model *model = snapshot->model;
    ReverbSettings *reverb = &snapshot->settings.reverb;
    reverb->bypass = reverb->freeze = false; // the page shows what will sound when they are let go
    Rendering rendering = render_sound(model, &snapshot->settings);
    json_t *picture = picture_of(&rendering, model->rate);
    rendering_free(&rendering);
    json_object_update_new(picture, json_pack("{sI sf sf}", "serial", (json_int_t)snapshot->serial, "predelay_s",
                                              shape_predelay_s(reverb), "gate_s", shape_gate_s(reverb)));
    free(studio->picture);
    studio->picture = json_to_text(picture);
    studio->picture_serial = snapshot->serial;
    snapshot_free(snapshot);
}

Reply studio_picture(Studio *studio, uint32_t serial) {
    if (!studio->picture || studio->picture_serial < serial)
        paint(studio);
    return reply_bytes(MHD_HTTP_OK, "application/json", studio->picture, strlen(studio->picture));
}

static bool write_sound(int descriptor, const Rendering *rendering, double rate) {
    SF_INFO info = {.samplerate = (int)rate, .channels = CHANNELS, .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    SNDFILE *file = sf_open_fd(dup(descriptor), SFM_WRITE, &info, SF_TRUE);
    if (!file)
        return false;
    sf_command(file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    float *woven = NEW(float, CHANNELS * rendering->frames);
    for (size_t n = 0; n < CHANNELS * rendering->frames; n++)
        woven[n] = rendering->channels[n % CHANNELS][n / CHANNELS];
    const bool whole = sf_writef_float(file, woven, (sf_count_t)rendering->frames) == (sf_count_t)rendering->frames;
    free(woven);
    return sf_close(file) == 0 && whole;
}

Reply studio_sound_file(Studio *studio) {
    Snapshot *snapshot = copy_newest(studio);
    Rendering rendering = render_sound(snapshot->model, &snapshot->settings);
    const int descriptor = memfd_create("response.wav", MFD_CLOEXEC);
    const bool written = descriptor >= 0 && write_sound(descriptor, &rendering, snapshot->model->rate);
    rendering_free(&rendering);
    snapshot_free(snapshot);
    if (written)
        return reply_file("audio/wav", descriptor);
    if (descriptor >= 0)
        close(descriptor);
    return reply_text(MHD_HTTP_SERVICE_UNAVAILABLE, "there is no memory to write the response to");
}
