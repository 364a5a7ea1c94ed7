// dvnd fit: a sound file to a model file, with a report.
#include "cli/command.h"

#include "base/memory.h"
#include "base/path.h"
#include "fit/fit.h"
#include "fit/plot.h"
#include "model/file.h"

#include <stdio.h>
#include <string.h>

static void print_verdict(const Model *model, const RoomSettings *room) {
    if (model->misfit[0])
        printf("\nThe model fails its check: %s.\n%s\n", model->misfit, misfit_outcome(room->measured));
    else if (room->method == METHOD_REFINED)
        printf("\nThe model passes its check against the recording.\n");
}

static void print_report(const Report *report, const Model *model, const RoomSettings *room) {
    if (report->count == 0) {
        printf("The response ends before the split, and plays as an early part alone.\n");
        return;
    }
    printf("%.0f ms as measured, then %.2f s in %zu tail%s of %zu filters\n\n", 1000 * model->split_s, model->tail_s,
           model->tail_count, model->tail_count > 1 ? "s" : "", model->tails[0].filter_count);
    printf("  octave   target T60   model T60     error   level error\n");
    for (const OctaveReport *octave = report->octaves; octave < report->octaves + report->count; octave++) {
        const double target = octave->t60_s[OF_TARGET], fitted = octave->t60_s[OF_MODEL];
        printf("%5.0f Hz", octave->hz);
        if (target > 0 && fitted > 0)
            printf("%11.3f s%10.3f s%+8.1f %%", target, fitted, 100 * (fitted / target - 1));
        else
            printf("%13s%12s%10s", "-", "-", "-");
        printf("%+11.2f dB\n", octave->level_error_db);
    }
    print_verdict(model, room);
}

static bool is_same_file(const char *a, const char *b) {
    char real_a[TEXT_SIZE], real_b[TEXT_SIZE];
    return b && (strcmp(a, b) == 0 || (path_real(real_a, a) && path_real(real_b, b) && strcmp(real_a, real_b) == 0));
}

static bool check_paths(const Invocation *invocation, RoomSettings *room, Error *error) {
    const char *source = invocation->words[0];
    const char *const read[] = {source, room->source_right};
    for (size_t i = 0; i < COUNT(read); i++)
        if (read[i][0] && (is_same_file(read[i], invocation->output) || is_same_file(read[i], invocation->plot)))
            return FAIL(error, "%s: would be overwritten; give the result another name", read[i]);
    if (is_same_file(invocation->output, invocation->plot))
        return FAIL(error, "%s: is named for both the model and the plot", invocation->plot);
    return text_copy(room->source, sizeof room->source, source) || FAIL(error, "the path is too long");
}

ExitStatus command_fit(const Invocation *invocation) {
    RoomSettings room = invocation->settings.room;
    const Observer observer = terminal_observer("fitting");
    const Observer reading = observer_part(&observer, 0, 0.05), fitting = observer_part(&observer, 0.05, 0.95);
    Response response;
    Error error;
    if (!check_paths(invocation, &room, &error) ||
        !response_read(&response, &room, invocation->rate > 0 ? invocation->rate : USUAL_RATE, &reading, &error))
        return command_fail(&error);
    Model *model = fit_model(&response, &room, &fitting);
    Report report;
    report_make(&report, model, response.top_hz);
    response_free(&response);
    terminal_clear();

    if (!model->misfit[0] && room.measured != MEASURED_ON)
        model_drop_recording(model);
    bool written = model_save(model, invocation->output, &error);
    if (written)
        print_report(&report, model, &room);
    if (written && invocation->plot)
        written = plot_write(invocation->plot, path_name(room.source), &report, model, &error);
    model_release(model);
    return written ? EXIT_DONE : command_fail(&error);
}
