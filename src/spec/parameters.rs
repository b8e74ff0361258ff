//! The `[parameters]` table: named numbers, which any number or matrix that is given as text may use.

use super::Result;
use super::setting::Section;
use crate::import::can_name_a_variable;

pub const KEY: &str = "parameters";

/// Gives the context their values. Each may use those before it.
pub fn read(root: &Section) -> Result<()> {
    root.context.parameters.borrow_mut().clear();
    let Some(table) = root.get(KEY) else {
        return Ok(());
    };
    for (name, setting) in table.named_entries("a table of named numbers, such as mass = 1.0")? {
        if !can_name_a_variable(name) {
            return Err(setting.error("cannot be the name of a parameter. Use letters, digits and _, and no name of a function or a constant"));
        }
        let value = setting.number()?;
        root.context
            .parameters
            .borrow_mut()
            .push((name.into(), value));
    }
    Ok(())
}
