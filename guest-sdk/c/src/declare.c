/* The exports `declare` and `configure`. What they allocate is kept for ever. */
#include "internal.h"

/* Points a list of the WIT at `count` zeroed items. */
#define RESERVE(list, count)                                                                       \
    ((list).len = (count), (list).ptr = ww_alloc((list).len * sizeof *(list).ptr))

static bindings_option_string_t to_option(const char *text) {
    return (bindings_option_string_t){text != NULL, ww_to_string(text)};
}

static void declare_advice(wit_model_advisor_t *out, const ww_advice *advice) {
    if (!advice->run) ww_stop(ww_format("the advice `%s` has no `run`", advice->name));
    out->name = ww_to_string(advice->name);
    out->kind = (wit_model_advice_kind_t)advice->kind;
    out->pointcut = to_option(advice->pointcut);
    out->effects = (wit_model_effects_t)advice->effects;
    out->returning = to_option(advice->returning);
    RESERVE(out->throwing, ww_count_texts(advice->throwing));
    for (size_t kind = 0; kind < out->throwing.len; kind++)
        out->throwing.ptr[kind] = ww_to_string(advice->throwing[kind]);
}

static void declare_method(wit_model_method_t *out, const ww_method *method) {
    if (!method->interface || !method->run)
        ww_stop(ww_format("the method `%s` needs `interface` and `run`", method->name));
    out->name = ww_to_string(method->name);
    out->returns = ww_to_string(method->returns ? method->returns : "void");
    RESERVE(out->params, ww_count_texts(method->params) / 2);
    for (size_t param = 0; param < out->params.len; param++) {
        out->params.ptr[param].name = ww_to_string(method->params[2 * param]);
        out->params.ptr[param].type_name = ww_to_string(method->params[2 * param + 1]);
    }
}

static void declare_introductions(exports_wit_guest_declaration_t *out, const ww_method *methods) {
    size_t count = 0;
    while (methods && methods[count].name) count++;
    RESERVE(out->introductions, count);
    out->introductions.len = 0;
    wit_model_introduction_t *current = NULL;
    for (size_t index = 0; index < count; index++) {
        wit_model_method_t method = {0};
        declare_method(&method, &methods[index]);
        if (!current || strcmp(methods[index].interface, methods[index - 1].interface) != 0) {
            current = &out->introductions.ptr[out->introductions.len++];
            current->name = ww_to_string(methods[index].interface);
            current->types = ww_to_string(methods[index].types);
            current->methods.ptr = ww_alloc(count * sizeof method);
        }
        current->methods.ptr[current->methods.len++] = method;
    }
}

void exports_wit_guest_declare(exports_wit_guest_declaration_t *out) {
    const ww_aspect *aspect = &wasmweave_aspect;
    *out = (exports_wit_guest_declaration_t){
        .description = ww_to_string(aspect->description),
        .order = {true, aspect->order},
        .instances = (wit_model_instance_model_t)aspect->instances,
        .on_failure = {aspect->on_failure != WW_BY_EFFECTS, aspect->on_failure == WW_OPEN},
    };
    size_t count = 0;
    while (aspect->advice && (aspect->advice[count].name || aspect->advice[count].run)) count++;
    RESERVE(out->advisors, count);
    for (size_t index = 0; index < count; index++)
        declare_advice(&out->advisors.ptr[index], &aspect->advice[index]);
    RESERVE(out->pointcuts, ww_count_texts(aspect->pointcuts) / 2);
    for (size_t index = 0; index < out->pointcuts.len; index++) {
        out->pointcuts.ptr[index].name = ww_to_string(aspect->pointcuts[2 * index]);
        out->pointcuts.ptr[index].expression = ww_to_string(aspect->pointcuts[2 * index + 1]);
    }
    declare_introductions(out, aspect->introductions);
    ww_adopt(&(ww_block *){NULL});
}

static const char *check_keys(ww_value settings) {
    for (size_t entry = 0; entry < settings.len; entry++) {
        const char *const *known = wasmweave_aspect.settings;
        while (known && *known && !ww_is(settings.items[2 * entry], *known)) known++;
        if (!known || !*known)
            return ww_format("unknown setting `%s`", settings.items[2 * entry].text);
    }
    return NULL;
}

bool exports_wit_guest_configure(exports_wit_guest_value_t *wire, bindings_string_t *error) {
    ww_value settings = ww_lift(wire);
    const char *refusal = check_keys(settings);
    if (!refusal && wasmweave_aspect.configure) refusal = wasmweave_aspect.configure(settings);
    *error = ww_to_string(refusal);
    ww_adopt(&(ww_block *){NULL});
    return !refusal;
}
