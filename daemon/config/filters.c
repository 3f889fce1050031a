/* The commands for prefix lists and access lists. */
#include <inttypes.h>
#include <stdio.h>

#include "daemon/config/policy.h"

/* From one entry to the next, where a line gives no number. It is FRR's. */
#define SEQUENCE_STEP 5

static struct filter *filter_of(struct config_parser *parser, const struct command_line *line)
{
    char name[POLICY_NAME_SIZE];

    if (!config_policy_name(parser, line, "NAME", name))
        return NULL;
    return policy_add_filter(parser->config->policy,
                             command_word(line, "prefix-list") ? FILTER_PREFIX_LIST : FILTER_ACCESS_LIST,
                             command_word(line, "ipv6") ? FAMILY_IPV6 : FAMILY_IPV4, name);
}

/* As in FRR, a bound of 0 is none. */
static void read_lengths(struct config_parser *parser, const struct command_line *line,
                         struct filter_entry *entry)
{
    unsigned least = command_number(line, "ge", 0), most = command_number(line, "le", 0);

    if (most || !least)
        entry->longest = most ? most : entry->shortest;
    entry->shortest = MAX(entry->shortest, least);
    if (entry->shortest > entry->longest)
        config_report(parser, LEVEL_ERROR,
                      "no prefix can match: \"le\" is below \"ge\" or the prefix's length");
}

/* An address, with or without a wildcard; or else `any`. */
static struct filter_pattern read_pattern(const struct command_line *line, const char *address,
                                          const char *wildcard)
{
    return filter_wildcard(command_number(line, address, 0),
                           command_number(line, wildcard, command_word(line, address) ? 0 : UINT32_MAX));
}

static void add_entry(void *context, const struct command_line *line)
{
    struct filter *filter = filter_of(context, line);
    struct filter_entry entry = {.sequence = command_number(line, "seq", 0),
                                 .permit = command_word(line, "permit") != NULL,
                                 .longest = command_word(line, "ipv6") ? 128 : 32};
    struct prefix prefix;

    if (command_prefix(line, "prefix", &prefix)) {
        entry.style = FILTER_PREFIX;
        entry.address = filter_pattern_of(&prefix);
        entry.shortest = prefix.length;
        if (command_word(line, "prefix-list") || command_word(line, "exact-match"))
            read_lengths(context, line, &entry);
    } else if (command_word(line, "extended") || command_word(line, "address")) {
        entry.style = command_word(line, "extended") ? FILTER_EXTENDED : FILTER_WILDCARD;
        entry.address = read_pattern(line, "address", "wildcard");
        entry.netmask = read_pattern(line, "netmask", "netmask-wildcard");
    }
    if (!entry.sequence)
        config_report(context, LEVEL_ERROR, "the list has no sequence number left above its last");
    else if (filter)
        filter_set(filter, &entry);
}

static void set_remark(void *context, const struct command_line *line)
{
    struct filter *filter = filter_of(context, line);

    if (filter) {
        free(filter->remark);
        filter->remark = config_words_from(line, line->form->count - 1);
    }
}

/* Sequence numbers */

/* That of the entry of `list` which says `rule`, or else the next free one. */
static uint64_t sequence_for(const struct statement *block, const char *list, size_t list_size,
                             const char *rule)
{
    static const char keyword[] = " seq ";
    uint64_t last = 0;

    VEC_EACH (child, &block->children) {
        const char *text = (*child)->text;
        char *rest;

        if ((*child)->superseded || strncmp(text, list, list_size) != 0 ||
            strncmp(text + list_size, keyword, strlen(keyword)) != 0)
            continue;

        uint64_t sequence = strtoull(text + list_size + strlen(keyword), &rest, 10);

        if (strcmp(rest, rule) == 0)
            return sequence;
        last = MAX(last, sequence);
    }
    return last + SEQUENCE_STEP;
}

void config_number_entry(const struct grammar *grammar, const struct statement *block,
                         struct command_line *line)
{
    if (line->form->command->run != add_entry || command_word(line, "seq") ||
        (!command_word(line, "permit") && !command_word(line, "deny")))
        return;

    struct statement scratch = {0};
    const char *text = document_add(&scratch, line, NULL, 0)->text, *rule = text;
    const char *list = line->form->negated ? text + strlen("no ") : text;
    struct command_line numbered;
    struct command_text spelled;

    for (size_t i = 0; !i || line->form->tokens[i - 1]->kind != TOKEN_WORD; i++)
        rule = strchr(rule + 1, ' ');
    snprintf(spelled.s, sizeof spelled.s, "%.*s seq %" PRIu64 "%s", (int)(rule - text), text,
             sequence_for(block, list, rule - list, rule), rule);
    document_clear(&scratch);
    if (command_split(&numbered, spelled.s, strlen(spelled.s)) &&
        command_match(grammar, block->opens, &numbered) == COMMAND_MATCHED) {
        command_split(line, spelled.s, strlen(spelled.s));
        line->form = numbered.form;
    }
}

/* Braces, so that the number is part of the entry's name. */
#define ENTRY "NAME {seq (1-4294967295)$seq} ; <deny|permit> "
#define ENTRY_HELP                                                                                           \
    "Its name\nThe entry's place; by default after the last\nSequence number\nReject what matches\n"         \
    "Accept what matches\n"
#define PREFIX_LIST "A list that matches prefixes by address and length\n"
#define ACCESS_LIST "A list that matches prefixes by address\n"
#define ANY_HELP "Every prefix\n"
#define LENGTHS_HELP                                                                                         \
    ANY_HELP "This prefix, or with lengths those inside it\nAt least so long\nLength\nAt most so "           \
             "long\nLength"
#define INSIDE_HELP ANY_HELP "This prefix, and those inside it\nOnly itself"
#define PATTERN_HELP(what) what "\nThe bits that do not count\nOnly one\n" what "\n"

/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, "<ip|ipv6> prefix-list NAME description ; TEXT...", set_remark,
     "IP settings\nIPv6 settings\n" PREFIX_LIST "Its name\nA note for the reader\nAny text"},
    {&config_top_mode, "ip prefix-list " ENTRY "<any|A.B.C.D/M$prefix {ge (0-32)$ge|le (0-32)$le}>", add_entry,
     "IP settings\n" PREFIX_LIST ENTRY_HELP LENGTHS_HELP},
    {&config_top_mode, "ipv6 prefix-list " ENTRY "<any|X:X::X:X/M$prefix {ge (0-128)$ge|le (0-128)$le}>", add_entry,
     "IPv6 settings\n" PREFIX_LIST ENTRY_HELP LENGTHS_HELP},
    {&config_top_mode, "[no] <ip|ipv6> prefix-list sequence-number!", config_policy_without_meaning,
     "Negate\nIP settings\nIPv6 settings\n" PREFIX_LIST "Quagga's switch: the numbers are always shown"},
    {&config_top_mode, "{ipv6} access-list NAME remark ; TEXT...", set_remark,
     "IPv6 settings\n" ACCESS_LIST "Its name\nA note for the reader\nAny text"},
    {&config_top_mode, "access-list " ENTRY "<any|A.B.C.D/M$prefix [exact-match]|"
     "A.B.C.D$address [A.B.C.D$wildcard]|host A.B.C.D$address|"
     "ip$extended <A.B.C.D$address A.B.C.D$wildcard|host A.B.C.D$address|any> "
     "<A.B.C.D$netmask A.B.C.D$netmask-wildcard|host A.B.C.D$netmask|any>>", add_entry,
     ACCESS_LIST ENTRY_HELP INSIDE_HELP "\n" PATTERN_HELP("Network address") "By network address and netmask\n"
     PATTERN_HELP("Network address") "Every address\n" PATTERN_HELP("Netmask") "Every netmask"},
    {&config_top_mode, "ipv6 access-list " ENTRY "<any|X:X::X:X/M$prefix [exact-match]>", add_entry,
     "IPv6 settings\n" ACCESS_LIST ENTRY_HELP INSIDE_HELP},
};
/* clang-format on */

void config_add_filter_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
