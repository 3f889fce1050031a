/* Writes the report: the markup, style and scripts of this folder, around the JSON that they show. */
#pragma once

#include <json-c/json.h>

/* Gives up if the page clearly cannot be written, so that nobody waits for it in vain. */
void page_check(const char *path);
/* A file is replaced whole or not at all. Returns the page's size, or gives up. */
size_t page_write(const char *path, json_object *data);
