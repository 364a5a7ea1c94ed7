// What stands in for this folder under --without-web.
#include "web/web.h"

#include "base/log.h"

Web *web_open(OscPort *osc, const Settings *settings, Wakeup wakeup) {
    (void)osc, (void)wakeup;
    if (settings->web.port != WEB_PORT_AUTO && settings->web.port != WEB_PORT_OFF)
        log_line(LOG_AS_WARNING, "web_port has no effect: this dvnd was built --without-web");
    return NULL;
}

void web_take(Web *web) {
    (void)web;
}

void web_show(Web *web) {
    (void)web;
}

void web_close(Web *web) {
    (void)web;
}
