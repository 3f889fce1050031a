#include "daemon/control/terminal.h"

#include "daemon/show/show.h"

static void set_paging(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    uint32_t lines = command_number(line, "lines", 0);

    put_bool(reply->trailer, "paginate", command_word(line, "length") ? lines : !command_word(line, "no"));
    if (lines)
        put_string(put_array(reply->trailer, "warnings"), NULL,
                   "paging is on, and a page is as long as the window");
}

#define TERMINAL "This shell's settings\n"
#define PAGINATE TERMINAL "Send long output through a pager"

static const struct command commands[] = {
    {&show_mode, "terminal paginate", set_paging, PAGINATE},
    {&show_mode, "no terminal paginate", set_paging, "Switch off\n" PAGINATE},
    {&show_mode, "terminal length (0-512)$lines", set_paging,
     TERMINAL "Paging\n0 switches it off, and any other number on"},
};

void terminal_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
