//! Mends a leak in the components that componentize-py 0.25.1 makes.
//!
//! To send `bytes` to the host, its runtime's `wit_dylib_pop_list` makes a copy that nothing frees,
//! so every list or map that an aspect sends would stay in its memory. Python code cannot reach the
//! copy. Here the bindings get a wrapper, which has the runtime free it when the call is over.

use anyhow::{Context, bail};
use wasm_encoder::{
    BlockType, CodeSection, Component, ComponentSectionId, Function, FunctionSection,
    InstructionSink, MemArg, Module, RawSection,
};
use wasmparser::{
    BinaryReader, CodeSectionReader, FunctionBody, FunctionSectionReader, ImportSectionReader,
    Operator, TypeRef,
};

const MODULE: u8 = ComponentSectionId::CoreModule as u8;
const IMPORTS: u8 = wasm_encoder::SectionId::Import as u8;
const FUNCTIONS: u8 = wasm_encoder::SectionId::Function as u8;
const CODE: u8 = wasm_encoder::SectionId::Code as u8;

/// The component, with the leak mended. For a version without the leak, this would free twice.
pub(super) fn mend(component: &[u8]) -> anyhow::Result<Vec<u8>> {
    let (mut mended, mut found) = (Component::new(), false);
    for section in sections(component)? {
        let bindings = match section.id {
            MODULE => mend_module(section.data)?,
            _ => None,
        };
        found |= bindings.is_some();
        let data = bindings.as_deref().unwrap_or(section.data);
        mended.section(&RawSection { data, ..section });
    }
    if !found {
        bail!("the component has no bindings");
    }
    Ok(mended.finish())
}

/// Gives `None` for any module but the bindings.
fn mend_module(module: &[u8]) -> anyhow::Result<Option<Vec<u8>>> {
    let sections = sections(module)?;
    let reader = |id| {
        let section = sections.iter().find(|section| section.id == id);
        BinaryReader::new(section.map_or(&[0], |section| section.data), 0)
    };
    let mut imported = Vec::new();
    for import in ImportSectionReader::new(reader(IMPORTS))?.into_imports() {
        let import = import?;
        if let TypeRef::Func(ty) = import.ty {
            imported.push((import.name, ty));
        }
    }
    let position = |wanted| imported.iter().position(|(name, _)| *name == wanted);
    let Some(pop_list) = position("wit_dylib_pop_list") else {
        return Ok(None);
    };
    let dealloc = position("wit_dylib_dealloc_bytes").context("the bindings cannot free")?;

    // The wrapper comes last, so no other function's index changes.
    let (mut functions, mut code) = (FunctionSection::new(), CodeSection::new());
    for ty in FunctionSectionReader::new(reader(FUNCTIONS))? {
        functions.function(ty?);
    }
    let wrapper = u32::try_from(imported.len())? + functions.len();
    functions.function(imported[pop_list].1);
    let (pop_list, dealloc) = (pop_list.try_into()?, dealloc.try_into()?);
    for body in CodeSectionReader::new(reader(CODE))? {
        code.raw(&redirect(&body?, pop_list, wrapper)?);
    }
    code.function(&freeing_wrapper(pop_list, dealloc));

    let mut mended = Module::new();
    for section in &sections {
        match section.id {
            FUNCTIONS => mended.section(&functions),
            CODE => mended.section(&code),
            _ => mended.section(section),
        };
    }
    Ok(Some(mended.finish()))
}

/// `pop_list` gives a length, and stores at `out` the address of a copy, or 0 if it made none.
fn freeing_wrapper(pop_list: u32, dealloc: u32) -> Function {
    let [call, ty, out, length, copy] = [0, 1, 2, 3, 4];
    let (align, defer) = (1, 1);
    let mut wrapper = Function::new([(2, wasm_encoder::ValType::I32)]);
    let mut code = wrapper.instructions();
    code.local_get(call).local_get(ty).local_get(out);
    code.call(pop_list).local_set(length);
    code.local_get(out).i32_load(MemArg {
        offset: 0,
        align: 2,
        memory_index: 0,
    });
    code.local_tee(copy).if_(BlockType::Empty);
    code.local_get(call).local_get(copy).local_get(length);
    code.i32_const(align).i32_const(defer).call(dealloc).end();
    code.local_get(length).end();
    wrapper
}

/// The function's bytes, with its calls of `from` going to `to`.
fn redirect(body: &FunctionBody<'_>, from: u32, to: u32) -> anyhow::Result<Vec<u8>> {
    let (bytes, start) = (body.as_bytes(), body.range().start);
    let (mut redirected, mut copied) = (Vec::new(), 0);
    let mut operators = body.get_operators_reader()?;
    while !operators.eof() {
        let (operator, at) = operators.read_with_offset()?;
        if matches!(operator, Operator::Call { function_index } if function_index == from) {
            redirected.extend(&bytes[copied..at - start]);
            InstructionSink::new(&mut redirected).call(to);
            copied = operators.original_position() - start;
        }
    }
    redirected.extend(&bytes[copied..]);
    Ok(redirected)
}

/// The top-level sections of a module or a component.
fn sections(wasm: &[u8]) -> anyhow::Result<Vec<RawSection<'_>>> {
    let mut reader = BinaryReader::new(wasm, 0);
    reader.read_bytes(Module::HEADER.len())?;
    let mut sections = Vec::new();
    while !reader.eof() {
        let (id, size) = (reader.read_u8()?, reader.read_var_u32()?);
        let data = reader.read_bytes(size.try_into()?)?;
        sections.push(RawSection { id, data });
    }
    Ok(sections)
}
