#include "fit/room.h"

#include "fit/fit.h"
#include "model/builtin.h"
#include "model/convert.h"
#include "model/file.h"

static Model *load(const RoomSettings *room, double rate, const Observer *observer, Error *error) {
    Model *stored = model_load(room->source, error);
    Model *model = stored ? model_at_rate(stored, rate) : NULL;
    model_release(stored);
    if (model)
        misfit_warn(model, room, observer);
    return model;
}

static Model *fit(const RoomSettings *room, double rate, const Observer *observer, Error *error) {
    const Observer reading = observer_part(observer, 0, ROOM_READING_SHARE),
                   fitting = observer_part(observer, ROOM_READING_SHARE, 1);
    Response response;
    if (!response_read(&response, room, rate, &reading, error))
        return NULL;
    Model *model = fit_model(&response, room, &fitting);
    response_free(&response);
    if (!model)
        error_set(error, "%s: no longer wanted", room->source);
    return model;
}

Model *room_open(const RoomSettings *room, double rate, const Observer *observer, Error *error) {
    const char *builtin = text_after(room->source, BUILTIN_PREFIX);
    const bool is_sound_file = !builtin && !is_model_file(room->source);
    if (!is_sound_file && room->source_right[0])
        observer_warn(observer, "%s: is not a sound file, so source_right is not used", room->source);
    if (builtin)
        return builtin_model(builtin, room, rate, error);
    return is_sound_file ? fit(room, rate, observer, error) : load(room, rate, observer, error);
}
