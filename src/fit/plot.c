#include "fit/plot.h"

#include "base/file.h"
#include "base/memory.h"
#include "dsp/units.h"

#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 960, HEIGHT = 620, COLUMNS = 120 };

/// From dark blue to orange, with the octaves.
static const char *const colours[REPORT_OCTAVES] = {"#332288", "#3377cc", "#11a0a0", "#118833",
                                                    "#99990a", "#ee7711", "#cc2244"};

typedef struct {
    double low, high;
    const char *label;
} Axis;

typedef struct {
    FILE *svg;
    double left, top, width, height;
    Axis x, y;
} Panel;

static double across(const Panel *panel, double x) {
    return panel->left + panel->width * (x - panel->x.low) / (panel->x.high - panel->x.low);
}

static double down(const Panel *panel, double y) {
    return panel->top + panel->height * clamp((panel->y.high - y) / (panel->y.high - panel->y.low), 0, 1);
}

static void put_text(FILE *svg, double x, double y, const char *attributes, const char *text) {
    char printable[TEXT_SIZE];
    text_copy(printable, sizeof printable, text);
    text_make_printable(printable);
    fprintf(svg, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
    for (const char *at = printable; *at; at++)
        fprintf(svg, *at == '<' || *at == '>' || *at == '&' ? "&#%d;" : "%c", *at);
    fputs("</text>\n", svg);
}

static void put_rule(FILE *svg, double x1, double y1, double x2, double y2) {
    fprintf(svg, "<path d='M%.1f %.1fL%.1f %.1f' stroke='#ddd'/>\n", x1, y1, x2, y2);
}

static void mark_x(const Panel *panel, double x, const char *label) {
    put_rule(panel->svg, across(panel, x), panel->top, across(panel, x), panel->top + panel->height);
    put_text(panel->svg, across(panel, x), panel->top + panel->height + 16, "text-anchor='middle'", label);
}

static void mark_y(const Panel *panel, double y, const char *label) {
    put_rule(panel->svg, panel->left, down(panel, y), panel->left + panel->width, down(panel, y));
    put_text(panel->svg, panel->left - 6, down(panel, y) + 4, "text-anchor='end'", label);
}

/// Marks an axis at round numbers that are at least `least_step` apart.
static void mark_axis(const Panel *panel, const Axis *axis, double least_step,
                      void (*mark)(const Panel *, double, const char *)) {
    const double rough = fmax((axis->high - axis->low) / 8, least_step), decade = pow(10, floor(log10(rough)));
    double step = decade * 10;
    if (rough <= 5 * decade)
        step = rough <= decade ? decade : decade * (rough <= 2 * decade ? 2 : 5);
    for (long i = lround(ceil(axis->low / step)); (double)i * step <= axis->high; i++) {
        char label[32];
        text_format(label, sizeof label, "%g", (double)i * step);
        mark(panel, (double)i * step, label);
    }
}

static void put_frame(const Panel *panel, const char *title) {
    char turned[96];
    const double x = panel->left - 40, y = panel->top + panel->height / 2;
    text_format(turned, sizeof turned, "text-anchor='middle' transform='rotate(-90 %.1f %.1f)'", x, y);
    put_text(panel->svg, x, y, turned, panel->y.label);
    put_text(panel->svg, panel->left + panel->width / 2, panel->top + panel->height + 34, "text-anchor='middle'",
             panel->x.label);
    put_text(panel->svg, panel->left, panel->top - 10, "font-weight='bold'", title);
    fprintf(panel->svg, "<rect x='%g' y='%g' width='%g' height='%g' fill='none' stroke='#777'/>\n", panel->left,
            panel->top, panel->width, panel->height);
}

static void begin_line(FILE *svg, const char *colour, size_t subject) {
    fprintf(svg, "<polyline fill='none' stroke='%s' stroke-width='1.4' %s points='", colour,
            subject == OF_TARGET ? "stroke-dasharray='4 3'" : "");
}

static void name_octave(char *out, size_t size, double hz) {
    text_format(out, size, "%g%s", hz < 1000 ? hz : hz / 1000, hz < 1000 ? "" : "k");
}

static void draw_decays(FILE *svg, const Report *report) {
    Panel panel = {svg, 70, 70, 520, 270, {0, 0.01, "s after the split"}, {-50, 2, "dB"}};
    for (size_t o = 0; o < report->count; o++)
        panel.x.high = fmax(panel.x.high, report->octaves[o].span_s);
    mark_axis(&panel, &panel.x, 0, mark_x);
    mark_axis(&panel, &panel.y, 0, mark_y);
    for (size_t o = 0; o < report->count; o++) {
        const OctaveReport *octave = &report->octaves[o];
        for (size_t subject = 0; subject < 2; subject++) {
            begin_line(svg, colours[o], subject);
            for (size_t i = 0; i < CURVE_POINTS && octave->curves_db[subject][i] > panel.y.low; i++)
                fprintf(svg, "%.1f,%.1f ", across(&panel, octave->span_s * (double)i / CURVE_POINTS),
                        down(&panel, octave->curves_db[subject][i]));
            fputs("'/>\n", svg);
        }
        char name[16], attributes[64];
        name_octave(name, sizeof name, octave->hz);
        text_append(name, sizeof name, " Hz");
        text_format(attributes, sizeof attributes, "text-anchor='end' fill='%s'", colours[o]);
        put_text(svg, panel.left + panel.width - 8, panel.top + 18 + 15 * (double)o, attributes, name);
    }
    put_frame(&panel, "Energy decay by octave (target dashed, model solid)");
}

static void draw_times(FILE *svg, const Report *report) {
    Panel panel = {svg, 670, 70, 260, 270, {-0.5, (double)report->count - 0.5, "Hz"}, {0, 0.1, "s"}};
    for (size_t o = 0; o < report->count; o++) {
        char name[16];
        name_octave(name, sizeof name, report->octaves[o].hz);
        mark_x(&panel, (double)o, name);
        panel.y.high = fmax(panel.y.high, 1.15 * fmax(report->octaves[o].t60_s[0], report->octaves[o].t60_s[1]));
    }
    mark_axis(&panel, &panel.y, 0, mark_y);
    for (size_t subject = 0; subject < 2; subject++) {
        begin_line(svg, subject == OF_TARGET ? "#222" : "#cc2244", subject);
        for (size_t o = 0; o < report->count; o++)
            if (report->octaves[o].t60_s[subject] > 0)
                fprintf(svg, "%.1f,%.1f ", across(&panel, (double)o), down(&panel, report->octaves[o].t60_s[subject]));
        fputs("'/>\n", svg);
    }
    put_frame(&panel, "Reverberation time");
}

static void draw_probabilities(FILE *svg, const Tail *tail) {
    const double length_s = (double)tail->frame_count * tail->frame_s;
    const Panel panel = {
        svg, 70, 420, 860, 150, {0, length_s, "s after the split"}, {0.5, (double)tail->filter_count + 0.5, "filter"}};
    mark_axis(&panel, &panel.x, 0, mark_x);
    mark_axis(&panel, &panel.y, 1, mark_y);
    const size_t columns = smaller(COLUMNS, tail->frame_count);
    for (size_t column = 0; column < columns; column++) {
        const size_t first = column * tail->frame_count / columns, end = (column + 1) * tail->frame_count / columns;
        for (size_t q = 0; q < tail->filter_count; q++) {
            double probability = 0;
            for (size_t i = first; i < end; i++)
                probability += (double)tail->probabilities[i * tail->filter_count + q] / (double)(end - first);
            if (probability > 0.01)
                fprintf(svg, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='#332288' opacity='%.2f'/>\n",
                        across(&panel, (double)first * tail->frame_s), down(&panel, (double)q + 1.5),
                        panel.width * (double)(end - first) / (double)tail->frame_count,
                        panel.height / (double)tail->filter_count, probability);
        }
    }
    put_frame(&panel, "Filter probabilities of the first tail (darker is likelier)");
}

bool plot_write(const char *path, const char *title, const Report *report, const Model *model, Error *error) {
    char *text = NULL;
    size_t size = 0;
    FILE *svg = open_memstream(&text, &size);
    if (!svg)
        return FAIL(error, "cannot write %s: out of memory", path);
    fprintf(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' font-family='sans-serif' "
        "font-size='12' fill='#222'>\n<rect width='100%%' height='100%%' fill='white'/>\n",
        WIDTH, HEIGHT, WIDTH, HEIGHT);
    put_text(svg, 70, 26, "font-size='17' font-weight='bold'", title);
    if (model->misfit[0]) {
        char verdict[TEXT_SIZE];
        text_format(verdict, sizeof verdict, "The model fails its check: %s. By default the recording plays.",
                    model->misfit);
        put_text(svg, 70, 45, "fill='#cc2244'", verdict);
    }
    if (report->count > 0) {
        draw_decays(svg, report);
        draw_times(svg, report);
        draw_probabilities(svg, &model->tails[0]);
    } else {
        put_text(svg, 70, 60, "", "The response ends before the split, so there is no tail to draw.");
    }
    fputs("</svg>\n", svg);
    fclose(svg);
    const bool written = file_write(path, text, size, error);
    free(text);
    return written;
}
