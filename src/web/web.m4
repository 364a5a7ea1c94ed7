dnl What the page and OSCQuery need.
