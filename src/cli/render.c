// dvnd render: the wet impulse response.
#include "cli/command.h"

#include "cli/wav_writer.h"
#include "fit/room.h"
#include "patch/render.h"

ExitStatus command_render(const Invocation *invocation) {
    const double rate = invocation->rate > 0 ? invocation->rate : USUAL_RATE;
    const Observer observer = terminal_observer("fitting");
    Error error;
    Model *model = room_open(&invocation->settings.room, rate, &observer, &error);
    if (!model)
        return command_fail(&error);
    terminal_clear();
    Rendering rendering = render_sound(model, &invocation->settings);
    model_release(model);

    WavWriter writer;
    const bool written =
        wav_open(&writer, invocation->output, rate, rendering.frames, &error) &&
        wav_close(&writer, wav_write(&writer, rendering.channels[0], rendering.channels[1], rendering.frames, &error),
                  &error);
    rendering_free(&rendering);
    return written ? EXIT_DONE : command_fail(&error);
}
