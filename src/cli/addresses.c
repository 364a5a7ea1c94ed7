// dvnd addresses: the OSC addresses, tab-separated, for the manual and for whoever builds a controller.
#include "cli/command.h"

#include "osc/addresses.h"

#include <stdio.h>

ExitStatus command_addresses(const Invocation *invocation) {
    (void)invocation;
    static const char *const access_names[] = {
        [OSC_EVENT] = "event", [OSC_READ] = "read", [OSC_WRITE] = "write", [OSC_READ_WRITE] = "read-write"};
    static const char *const type_names[] = {
        [OSC_BUTTON] = "button", [OSC_FLOAT] = "float",       [OSC_INTEGER] = "integer", [OSC_TEXT] = "text",
        [OSC_NAME] = "name",     [OSC_BREAKPOINTS] = "pairs", [OSC_ITEM] = "item"};
    printf("path\taccess\ttype\tmin\tmax\tunit\thelp\n");
    for (const OscAddress *family = osc_families; family->help; family++)
        printf("%s\t%s\t%s\t%g\t%g\t%s\t%s\n", family->path, access_names[family->access],
               family->role == ROLE_VALUE ? "value" : type_names[family->type], family->min, family->max,
               family->unit ? family->unit : "", family->help);
    return EXIT_DONE;
}
