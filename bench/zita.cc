#include "zita.h"

#include <algorithm>
#include <memory>
#include <sched.h>
#include <unistd.h>
#include <zita-convolver.h>

struct Zita {
    Convproc convolver;
    unsigned period = 0;
};

Zita *zita_new(float *left, float *right, size_t frames, unsigned period) {
    auto zita = std::make_unique<Zita>();
    Convproc &convolver = zita->convolver;
    zita->period = period;
    const auto length = static_cast<int32_t>(frames);
    const unsigned least = std::max<unsigned>(period, Convproc::MINPART);
    if (convolver.configure(1, 2, static_cast<uint32_t>(length), period, least, Convproc::MAXPART, 1) != 0 ||
        convolver.impdata_create(0, 0, 1, left, 0, length) != 0 ||
        convolver.impdata_create(0, 1, 1, right, 0, length) != 0 || convolver.start_process(0, SCHED_OTHER) != 0)
        return nullptr;
    usleep(100000); // until its threads run, it does their work itself
    return zita.release();
}

void zita_process(Zita *zita, const float *in, float *const out[2]) {
    std::copy_n(in, zita->period, zita->convolver.inpdata(0));
    zita->convolver.process(true);
    for (unsigned c = 0; c < 2; c++)
        std::copy_n(zita->convolver.outdata(c), zita->period, out[c]);
}

void zita_free(Zita *zita) {
    delete zita;
}
