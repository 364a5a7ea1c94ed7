#include "web/oscquery.h"

#include "base/memory.h"

#include <string.h>

/// A longer list is given only to who asks for its own node, so that the tree stays small.
enum { MAX_NAMES_IN_BRANCH = 100 };

static const char *const ATTRIBUTES[] = {"FULL_PATH", "CONTENTS", "TYPE", "ACCESS",   "DESCRIPTION",
                                         "VALUE",     "RANGE",    "UNIT", "CLIPMODE", "INITIAL"};

static void set_for_argument(json_t *node, const char *attribute, json_t *value) {
    json_object_set_new(node, attribute, json_pack("[o]", value));
}

static json_t *number_for(const OscAddress *address, double number) {
    return address->type == OSC_INTEGER ? json_integer((json_int_t)number) : json_real(number);
}

/// The range takes in the numbers that words such as `auto` stand for, so that no client has a value outside it.
static void add_limits(json_t *node, const OscAddress *address) {
    double min = address->min;
    for (size_t i = 0; address->role == ROLE_VALUE && i < MAX_WORDS; i++)
        if (address->setting->words[i].text)
            min = fmin(min, address->setting->words[i].value);
    set_for_argument(node, "RANGE",
                     json_pack("{so so}", "MIN", number_for(address, min), "MAX", number_for(address, address->max)));
    if (address->access & OSC_WRITE)
        set_for_argument(node, "CLIPMODE", json_string("both"));
}

static void add_range(json_t *node, const OscAddress *address, const Listing *listing) {
    json_t *names = json_array();
    if (address->role == ROLE_VALUE && address->setting->choices)
        for (const char *const *choice = address->setting->choices; *choice; choice++)
            json_array_append_new(names, json_string(*choice));
    for (size_t i = 0; listing && i < listing->count; i++)
        json_array_append_new(names, json_of_text(listing->entries[i].name));
    if (json_array_size(names) > 0)
        set_for_argument(node, "RANGE", json_pack("{sO}", "VALS", names));
    else if (address->min < address->max)
        add_limits(node, address);
    json_decref(names);
}

static void add_unit(json_t *node, const char *unit) {
    static const char *const units[][2] = {
        {"dB", "gain.db"}, {"ms", "time.ms"}, {"s", "time.second"}, {"Hz", "time.hz"}, {"bpm", "time.bpm"}};
    for (size_t i = 0; unit && i < COUNT(units); i++)
        if (strcmp(unit, units[i][0]) == 0)
            set_for_argument(node, "UNIT", json_string(units[i][1]));
}

typedef struct {
    json_t *node;
    const OscAddress *address;
} Leaf;

static void add_value(void *context, const OscMessage *message) {
    const Leaf *leaf = context;
    json_t *values = json_array();
    for (const Argument *argument = message->arguments; argument < message->arguments + message->count; argument++)
        json_array_append_new(values, argument->kind == ARGUMENT_TEXT ? json_of_text(argument->text)
                                                                      : number_for(leaf->address, argument->number));
    json_object_set_new(leaf->node, "VALUE", values);
    if (leaf->address->type == OSC_BREAKPOINTS && message->count > 1) {
        char types[MAX_ARGUMENTS];
        memset(types, 'f', sizeof types);
        json_object_set_new(leaf->node, "TYPE", json_stringn(types, message->count));
    }
}

static void describe(json_t *node, const OscAddress *address, const Mirror *mirror, bool is_asked_for) {
    static const char *const types[] = {
        [OSC_BUTTON] = "I", [OSC_FLOAT] = "f",       [OSC_INTEGER] = "i", [OSC_TEXT] = "s",
        [OSC_NAME] = "s",   [OSC_BREAKPOINTS] = "s", [OSC_ITEM] = "is"};
    json_object_set_new(node, "TYPE", json_string(types[address->type]));
    json_object_set_new(node, "ACCESS", json_integer(address->access));
    json_object_set_new(node, "DESCRIPTION", json_string(address->help));
    const Listing *listing =
        address->role == ROLE_LOAD && mirror->lists ? &mirror->lists->shelves[address->index] : NULL;
    if (!listing || is_asked_for || listing->count <= MAX_NAMES_IN_BRANCH)
        add_range(node, address, listing);
    add_unit(node, address->unit);
    if (address->role == ROLE_VALUE)
        json_object_set_new(node, "INITIAL", json_string(address->setting->initial));
    const Reflection *last = &mirror->messages[osc_address_place(address)];
    Error never;
    if (last->size > 0)
        osc_unpack(last->bytes, last->size, add_value, &(Leaf){node, address}, &never);
}

static json_t *branch_new(const char *path, size_t length) {
    return json_pack("{ss% si}", "FULL_PATH", path, length, "ACCESS", 0);
}

/// The node for `path`, made with those above it. `branch` is that of its first `done` bytes.
static json_t *descend(json_t *branch, const char *path, size_t done) {
    while (path[done] == '/') {
        const size_t length = strcspn(path + done + 1, "/");
        char name[OSC_PATH_SIZE];
        text_format(name, sizeof name, "%.*s", (int)length, path + done + 1);
        done += 1 + length;
        if (!json_object_get(branch, "CONTENTS"))
            json_object_set_new(branch, "CONTENTS", json_object());
        json_t *contents = json_object_get(branch, "CONTENTS");
        if (!json_object_get(contents, name))
            json_object_set_new(contents, name, branch_new(path, done));
        branch = json_object_get(contents, name);
    }
    return branch;
}

/// NULL if there is nothing at `path`.
static json_t *branch_at(const Mirror *mirror, const char *path) {
    const size_t length = strlen(path) - text_ends_with(path, "/");
    json_t *branch = NULL;
    for (size_t i = 0; i < osc_address_count(); i++) {
        const OscAddress *address = &osc_addresses()[i];
        if (strncmp(address->path, path, length) != 0 ||
            (address->path[length] != '/' && address->path[length] != '\0'))
            continue;
        branch = branch ? branch : branch_new(address->path, larger(length, 1));
        describe(descend(branch, address->path, length), address, mirror, address->path[length] == '\0');
    }
    return branch;
}

static bool is_attribute(const char *name) {
    for (size_t i = 0; i < COUNT(ATTRIBUTES); i++)
        if (strcmp(name, ATTRIBUTES[i]) == 0)
            return true;
    return false;
}

Reply oscquery_node(const Mirror *mirror, const char *path, const char *attribute) {
    if (attribute && !is_attribute(attribute))
        return reply_text(MHD_HTTP_BAD_REQUEST, "OSCQuery has no attribute \"%.100s\" here", attribute);
    json_t *branch = branch_at(mirror, path);
    if (!branch)
        return reply_text(MHD_HTTP_NOT_FOUND, "there is nothing at %.300s", path);
    if (!attribute)
        return reply_json(branch);
    json_t *value = json_object_get(branch, attribute);
    const Reply reply = value ? reply_json(json_pack("{sO}", attribute, value))
                              : reply_bytes(MHD_HTTP_NO_CONTENT, "application/json", "", 0);
    json_decref(branch);
    return reply;
}

Reply oscquery_host_info(const char *name, uint16_t osc_port) {
    json_t *extensions = json_pack("{sb sb}", "LISTEN", true, "PATH_CHANGED", true);
    for (size_t i = 0; i < COUNT(ATTRIBUTES); i++)
        json_object_set_new(extensions, ATTRIBUTES[i], json_true());
    return reply_json(json_pack("{so so si ss}", "NAME", json_of_text(name), "EXTENSIONS", extensions, "OSC_PORT",
                                (int)osc_port, "OSC_TRANSPORT", "UDP"));
}
