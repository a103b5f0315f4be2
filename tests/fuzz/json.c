/* JSON in any encoding, plain or under gzip. */
#include "common/io/json.h"
#include "tests/fuzz/support/fuzz.h"

static void use(const json_t *document)
{
    rf_error err = {0};
    if (rf_json_expect(document, "fuzzed", "model", 1, &err) != RF_OK)
        require_message(&err, "fuzzed");
    json_t *heir = rf_json_document("model", 1);
    rf_json_inherit_commands(heir, document);
    json_decref(heir);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    require(rf_input_unpack(in, &err) == RF_OK);
    rf_json_follows(in);
    json_t *document = rf_json_read(in, &err);
    if (document) {
        require(json_is_object(document));
        use(document);
    } else {
        require_message(&err, "fuzzed");
    }
    json_decref(document);
    rf_input_close(in);

    /* Any bytes, such as a file's name, become valid text. */
    char *name = strndup((const char *)data, size);
    json_t *text = rf_json_text(name);
    require(json_is_string(text));
    json_decref(text);
    free(name);
    return 0;
}
