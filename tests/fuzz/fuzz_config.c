/* A configuration file. What loads must print a text that loads, and prints the same. */
#include "daemon/config/config.h"
#include "tests/fuzz/spell.h"

static void check_line(void *context, enum log_level level, const char *line)
{
    (void)context, (void)level;
    FUZZ_ASSERT(!strchr(line, '\n'));
}

static const struct logger logger = {.write = check_line};

static void check_printed(const struct config *config)
{
    struct config *again = config_parse(config->text, "printed", false, &logger);

    if (!again || strcmp(config->text, again->text) != 0) {
        fprintf(stderr, "printed:\n%s\nand then:\n%s\n", config->text, again ? again->text : "(an error)");
        abort();
    }
    config_free(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct config *config = config_load(fuzz_as_file(data, size), &logger);

    if (config)
        check_printed(config);
    config_free(config);
    return 0;
}

void fuzz_seeds(seed_fn *sow)
{
    fuzz_sow_files(sow, "", "{docs/swerved,containerlab/*/r1,containerlab/mixed/frr}.conf");
    spell_commands(config_grammar(), "", "", sow);
}
