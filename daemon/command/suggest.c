/* Finds the keyword that a misspelt word may stand for. */
#include <ctype.h>

#include "daemon/command/command.h"

#define LONGEST_WORD 32

size_t command_edits_between(const char *word, const char *keyword)
{
    size_t rows = strlen(word), columns = strlen(keyword), edits[LONGEST_WORD + 1][LONGEST_WORD + 1];

    if (rows > LONGEST_WORD || columns > LONGEST_WORD)
        return SIZE_MAX;
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            if (!i || !j) {
                edits[i][j] = i + j;
                continue;
            }

            size_t change = edits[i - 1][j - 1] + (tolower((unsigned char)word[i - 1]) != keyword[j - 1]);

            edits[i][j] = MIN(change, 1 + MIN(edits[i - 1][j], edits[i][j - 1]));
            if (i > 1 && j > 1 && word[i - 1] == keyword[j - 2] && word[i - 2] == keyword[j - 1])
                edits[i][j] = MIN(edits[i][j], edits[i - 2][j - 2] + 1);
        }
    return edits[rows][columns];
}

const char *command_suggest(const struct grammar *grammar, const struct command_mode *mode,
                            const struct command_line *line)
{
    const char *word = line->words[line->accepted], *best = NULL;
    size_t fewest = strlen(word) > 4 ? 3 : 2;

    for (; mode; mode = mode->parent) {
        token_list tokens = {0};

        command_next_tokens(grammar, mode, line, line->accepted, "", &tokens);
        VEC_EACH (token, &tokens) {
            size_t edits =
                (*token)->kind == TOKEN_KEYWORD ? command_edits_between(word, (*token)->text) : SIZE_MAX;

            if (edits < fewest) {
                fewest = edits;
                best = (*token)->text;
            }
        }
        VEC_FREE(&tokens);
    }
    return best;
}
