//! What is wrong with a kernel's text, in words that lead to the line.

use crate::error::{Error, Result};
use wgpu::naga::front::wgsl::parse_str;
use wgpu::naga::valid::{Capabilities, FunctionInfo, GlobalUse, ValidationFlags, Validator};
use wgpu::naga::{Binding, BuiltIn, Expression, Function, Module, Statement};

/// The function that sets the guard of `shaders/float32/arithmetic.wgsl`, and the variable that holds it.
const BEGIN: &str = "leap_begin";
const GUARD: &str = "leap_guard";

/// The compiler's own messages, which quote their lines. wgpu's error says only that there are some.
pub(super) fn compiler_error(module: &wgpu::ShaderModule) -> Option<Error> {
    let messages = pollster::block_on(module.get_compilation_info()).messages;
    let error =
        messages.iter().find(|each| each.message_type == wgpu::CompilationMessageType::Error)?;
    Some(Error::Gpu(format!("the WGSL does not compile:\n{}", error.message.trim())))
}

/// Refuses a kernel whose f32 arithmetic would give NaN for want of `leap_begin`, or would go unguarded.
pub(super) fn check_guard(wgsl: &str) -> Result<()> {
    // Our own kernels have no guard, and need not be parsed twice. Faults of syntax are the compiler's to report.
    if !wgsl.contains(GUARD) {
        return Ok(());
    }
    let Ok(module) = parse_str(wgsl) else { return Ok(()) };
    let fault = if guard_use(&module) == Some(GlobalUse::READ) {
        "the kernel uses leap_f32 functions, but never calls leap_begin"
    } else if functions(&module).any(|function| begins_with_constant(&module, function)) {
        "the kernel gives leap_begin a constant, which the shader compiler would see through"
    } else {
        return Ok(());
    };
    Err(Error::Gpu(format!(
        "{fault}; start main with leap_begin(zero), for a u32 0 that is read from a buffer"
    )))
}

/// Whether a kernel cannot tell rows of workgroups apart, because `main` reads only `x` of its id. Every row of a
/// folded dispatch would then repeat the work of the first.
pub(super) fn ignores_rows(wgsl: &str) -> bool {
    // Our own kernels ask for the size of the grid, and need not be parsed again.
    if wgsl.contains("num_workgroups") {
        return false;
    }
    let Ok(module) = parse_str(wgsl) else { return false };
    let Some((main, uses)) = analysed_main(&module) else { return false };
    let mut reads_of_id = 0;
    let mut reads_of_x = 0;
    for (handle, expression) in main.expressions.iter() {
        match *expression {
            _ if is_grid_id(main, expression) => reads_of_id += uses[handle].ref_count,
            Expression::AccessIndex { base, index: 0 }
                if is_grid_id(main, &main.expressions[base]) =>
            {
                reads_of_x += 1;
            }
            _ => {}
        }
    }
    reads_of_x > 0 && reads_of_x == reads_of_id
}

/// Whether an expression is an argument of `main` that says where in the grid it runs.
fn is_grid_id(main: &Function, expression: &Expression) -> bool {
    matches!(*expression, Expression::FunctionArgument(index) if matches!(
        main.arguments[index as usize].binding,
        Some(Binding::BuiltIn(BuiltIn::GlobalInvocationId | BuiltIn::WorkGroupId))
    ))
}

fn analysed_main(module: &Module) -> Option<(&Function, FunctionInfo)> {
    let analysis =
        Validator::new(ValidationFlags::empty(), Capabilities::all()).validate(module).ok()?;
    let main = module.entry_points.iter().position(|entry| entry.name == "main")?;
    Some((&module.entry_points[main].function, analysis.get_entry_point(main).clone()))
}

/// What `main`, and all that it calls, does with the guard.
fn guard_use(module: &Module) -> Option<GlobalUse> {
    let (_, uses) = analysed_main(module)?;
    let mut globals = module.global_variables.iter();
    let (guard, _) = globals.find(|(_, global)| global.name.as_deref() == Some(GUARD))?;
    Some(uses[guard])
}

fn functions(module: &Module) -> impl Iterator<Item = &Function> {
    let entry_points = module.entry_points.iter().map(|entry| &entry.function);
    entry_points.chain(module.functions.iter().map(|(_, function)| function))
}

fn begins_with_constant(module: &Module, caller: &Function) -> bool {
    let is_constant = |argument: &_| {
        matches!(
            caller.expressions[*argument],
            Expression::Literal(_)
                | Expression::Constant(_)
                | Expression::ZeroValue(_)
                | Expression::Override(_)
        )
    };
    caller.body.iter().any(|statement| {
        matches!(statement, Statement::Call { function, arguments, .. }
            if module.functions[*function].name.as_deref() == Some(BEGIN) && arguments.iter().all(is_constant))
    })
}
