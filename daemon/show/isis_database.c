/* show isis database and show isis hostname. */
#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>

#include "daemon/show/isis.h"

enum {
    KEY_LEVEL = 2,
    KEY_DETAIL,
};

/* The LSPs whose ids are `id` in all but the last `free_bits` bits. */
struct selection {
    isis_lsp_id id;
    unsigned free_bits;
};

static union row_key with_id(union row_key key, uint64_t id)
{
    key.words[0] = htonl(id >> 32);
    key.words[1] = htonl(id);
    return key;
}

static uint64_t id_in(const union row_key *key)
{
    return (uint64_t)ntohl(key->words[0]) << 32 | ntohl(key->words[1]);
}

static void lsp_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    const struct isis *isis = daemon->isis;
    const struct isis_lsp *lsp =
        isis ? isis_lsp_find(&isis->levels[key->words[KEY_LEVEL] - 1], id_in(key)) : NULL;

    if (!lsp)
        return;

    struct isis_lsp_entry entry = isis_lsp_entry_of(lsp);
    struct json_object *value = put_object(parent, NULL), *names = put_object(value, "lsp");
    uint8_t bits = lsp->pdu.lsp.bits;

    put_printf(names, "id", "%s.%02x-%02x", isis_name_of(isis, lsp->id >> 16).s, (uint8_t)(lsp->id >> 8),
               (uint8_t)lsp->id);
    put_string(names, "numericId", isis_lsp_text(lsp->id).s);
    put_string(names, "own", isis_is_own(isis, lsp->id) ? "*" : " ");
    put_flag(names, "ownLSP", isis_is_own(isis, lsp->id));
    put_number(value, "pduLen", lsp->pdu.whole.left);
    put_printf(value, "seqNumber", "0x%08x", entry.sequence);
    put_printf(value, "chksum", "0x%04x", entry.checksum);
    if (entry.lifetime)
        put_number(value, "holdtime", entry.lifetime);
    else
        put_printf(value, "holdtime", "(%d)", (int)(MAX(lsp->timer.due - isis_now(isis), 0) / SECONDS(1)));
    put_printf(value, "attPOl", "%d/%d/%d", !!(bits & ISIS_LSP_ATTACHED), !!(bits & ISIS_LSP_PARTITION),
               !!(bits & ISIS_LSP_OVERLOAD));
    if (key->words[KEY_DETAIL])
        put_isis_tlvs(value, isis, lsp->pdu.tlvs);
}

/* `filter` is a row's key without the id. */
static void add_lsp(struct json_object *rows, const union row_key *filter, const void *item)
{
    const struct isis_lsp *lsp = item;

    lazy_add(rows, with_id(*filter, lsp->id));
}

static bool gather_lsps(struct daemon *daemon, const union row_key *filter, size_t *position,
                        struct json_object *rows)
{
    return daemon->isis && lazy_add_slice(rows, &daemon->isis->levels[filter->words[KEY_LEVEL] - 1].lsps,
                                          filter, position, add_lsp);
}

static bool is_first_of_system(const struct isis_lsp *lsp)
{
    return !(uint16_t)lsp->id;
}

/* Of several with one hostname, the lowest. */
static bool find_system(const struct isis *isis, const char *word, isis_system_id *system)
{
    if (isis_system_parse(word, system))
        return true;
    *system = UINT64_MAX;
    ISIS_EACH_LEVEL (level, isis)
        TABLE_EACH (lsp, &level->lsps, struct isis_lsp)
            if (is_first_of_system(lsp) && isis_is_called(isis, lsp->id >> 16, word))
                *system = MIN(*system, lsp->id >> 16);
    return *system != UINT64_MAX;
}

/* Takes a separator and two hexadecimal digits off the end. */
static bool take_suffix(char *word, char separator, uint8_t *number)
{
    size_t size = strlen(word);

    if (size < 4 || word[size - 3] != separator || !isxdigit((unsigned char)word[size - 2]) ||
        !isxdigit((unsigned char)word[size - 1]))
        return false;
    *number = strtoul(word + size - 2, NULL, 16);
    word[size - 3] = '\0';
    return true;
}

/* SYSTEM, SYSTEM.00 or SYSTEM.00-00. The first is tried first, since a hostname may end like the others. */
static bool select_lsps(const struct isis *isis, const char *word, struct selection *selection)
{
    char name[COMMAND_MAX_LINE + 1];
    uint8_t pseudonode = 0, fragment = 0;
    isis_system_id system;

    selection->free_bits = 16;
    if (!find_system(isis, word, &system)) {
        snprintf(name, sizeof name, "%s", word);
        selection->free_bits = take_suffix(name, '-', &fragment) ? 0 : 8;
        if (!take_suffix(name, '.', &pseudonode) || !find_system(isis, name, &system))
            return false;
    }
    selection->id = ISIS_LSP(ISIS_NODE(system, pseudonode), fragment);
    return true;
}

/* Returns how many LSPs it has. Without a selection, that is all of them. */
static size_t put_level(struct json_object *value, const struct isis_level *level,
                        const struct selection *selection, bool detail)
{
    const union row_key key = {.words = {[KEY_LEVEL] = level->number, [KEY_DETAIL] = detail}};
    size_t count = selection ? 0 : level->lsps.count;

    put_number(value, "id", level->number);

    struct json_object *rows = put(value, "lsps", lazy_new(json_type_array, lsp_row));
    if (!selection)
        lazy_gather(rows, gather_lsps, key);
    else
        TABLE_EACH (lsp, &level->lsps, struct isis_lsp)
            if (!((lsp->id ^ selection->id) >> selection->free_bits)) {
                lazy_add(rows, with_id(key, lsp->id));
                count++;
            }
    put_number(value, "count", count);
    return count;
}

static void brief_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    (void)name;
    render(out, row, "{lsp.id:-21} {lsp.own} {pduLen:6}  {seqNumber}  {chksum}  {holdtime:8}  {attPOl}\n");
}

static void detail_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    brief_row_text(out, name, row);
    isis_tlvs_text(out, row);
}

static void database_text(struct reply *reply, struct json_object *value, row_text_fn *row_text)
{
    struct json_object *area = first_member(value, "areas"), *level;

    render(reply->text, area, "Area {area.name}:\n");
    for (size_t i = 0; (level = element(member(area, "levels"), i)); i++) {
        render(reply->text, level,
               "IS-IS Level-{id} link-state database:\n"
               "LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL\n");
        reply_rows(reply, member(level, "lsps"), row_text);
        render(reply->text, level, "    {count} LSPs\n\n");
    }
}

static void brief_text(struct reply *reply, struct json_object *value)
{
    database_text(reply, value, brief_row_text);
}

static void detail_text(struct reply *reply, struct json_object *value)
{
    database_text(reply, value, detail_row_text);
}

void show_isis_database(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    const struct isis *isis = show_isis_instance(reply);
    const char *word = command_word(line, "LSPID");
    bool detail = command_word(line, "detail") != NULL;
    struct selection selection;
    size_t count = 0;

    if (!isis)
        return;

    struct json_object *value = json_object_new_object(), *area = put_object(put_array(value, "areas"), NULL);
    put_string(put_object(area, "area"), "name", reply->daemon->config->isis.name);

    struct json_object *levels = put_array(area, "levels");
    if (!word || select_lsps(isis, word, &selection))
        ISIS_EACH_LEVEL (level, isis)
            count += put_level(put_object(levels, NULL), level, word ? &selection : NULL, detail);
    if (word && !count) {
        reply_fail(reply, "No such LSP: %s", word);
        json_object_put(value);
        return;
    }
    reply_show(reply, value, detail ? detail_text : brief_text);
}

/* Hostnames */

/* There is a key for each of a system's levels, and the row stands at the first. */
static void hostname_row(struct daemon *daemon, const union row_key *key, struct json_object *parent)
{
    const struct isis *isis = daemon->isis;
    isis_lsp_id id = id_in(key);
    unsigned levels = 0;

    if (!isis || (uint16_t)id)
        return;
    ISIS_EACH_LEVEL (level, isis)
        levels |= isis_lsp_find(level, id) ? level->number : 0;

    struct isis_name name = isis_name_of(isis, id >> 16);
    if (!levels || levels & (key->words[KEY_LEVEL] - 1) || strcmp(name.s, isis_system_text(id >> 16).s) == 0)
        return;

    struct json_object *value = put_object(parent, NULL);
    put_string(value, "level", isis_levels_name(levels));
    put_string(value, "system-id", isis_system_text(id >> 16).s);
    put_string(value, "hostname", name.s);
    put_flag(value, "own", isis_is_own(isis, id));
}

static void hostname_row_text(struct printbuf *out, const char *name, struct json_object *row)
{
    (void)name;
    render(out, row, member(row, "own") ? "{level:-4} * " : "{level:-6} ");
    render(out, row, "{system-id} {hostname}\n");
}

static void hostnames_text(struct reply *reply, struct json_object *value)
{
    printbuf_strappend(reply->text, "Level  System ID      Dynamic Hostname\n");
    reply_rows(reply, member(value, "hostnames"), hostname_row_text);
}

void show_isis_hostname(void *context, const struct command_line *line)
{
    const struct isis *isis = show_isis_instance(context);

    (void)line;
    if (!isis)
        return;

    struct json_object *value = json_object_new_object();
    struct json_object *rows = put(value, "hostnames", lazy_new(json_type_array, hostname_row));
    ISIS_EACH_LEVEL (level, isis)
        lazy_gather(rows, gather_lsps, (union row_key){.words = {[KEY_LEVEL] = level->number}});
    reply_show(context, value, hostnames_text);
}
