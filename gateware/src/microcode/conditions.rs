//! Conditions, which become jumps. A comparison tests a difference, so its sides must be within 2^63 of each other.

use syn::{BinOp, Expr, ExprBinary, Stmt, UnOp};

use super::assembler::Label;
use super::statements::{Compiler, Value};
use super::{Op, Refusal};

/// The jumps on `left - right` for when the comparison holds, and for when it fails.
fn comparison(operator: BinOp) -> Option<(Op, Op)> {
    Some(match operator {
        BinOp::Eq(_) => (Op::JumpIfZero, Op::JumpIfNotZero),
        BinOp::Ne(_) => (Op::JumpIfNotZero, Op::JumpIfZero),
        BinOp::Lt(_) => (Op::JumpIfNegative, Op::JumpIfNotNegative),
        BinOp::Ge(_) => (Op::JumpIfNotNegative, Op::JumpIfNegative),
        BinOp::Gt(_) => (Op::JumpIfPositive, Op::JumpIfNotPositive),
        BinOp::Le(_) => (Op::JumpIfNotPositive, Op::JumpIfPositive),
        _ => return None,
    })
}

/// The same test on `right - left`.
fn mirrored(jump: Op) -> Op {
    match jump {
        Op::JumpIfNegative => Op::JumpIfPositive,
        Op::JumpIfPositive => Op::JumpIfNegative,
        Op::JumpIfNotNegative => Op::JumpIfNotPositive,
        Op::JumpIfNotPositive => Op::JumpIfNotNegative,
        symmetric => symmetric,
    }
}

pub fn is_condition(binary: &ExprBinary) -> bool {
    comparison(binary.op).is_some() || matches!(binary.op, BinOp::And(_) | BinOp::Or(_))
}

impl Compiler<'_> {
    /// Jumps to `target` if `condition` equals `when`.
    pub fn branch(&mut self, condition: &Expr, when: bool, target: Label) -> Result<(), Refusal> {
        match condition {
            Expr::Paren(inner) => self.branch(&inner.expr, when, target),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => self.branch(&unary.expr, !when, target),
            Expr::Binary(binary) if is_condition(binary) => self.branch_on_binary(binary, when, target),
            Expr::MethodCall(call) if self.names.functions.contains_key(&call.method.to_string()) => {
                let arguments = self.arguments(std::iter::once(&*call.receiver).chain(&call.args))?;
                self.inline(&call.method.to_string(), arguments, |compiler, body| match body.stmts.as_slice() {
                    [Stmt::Expr(only, None)] => compiler.branch(only, when, target),
                    _ => compiler.function_body(body).and_then(|value| compiler.branch_on(&value, when, target)),
                })
            }
            other => self.value(other).and_then(|value| self.branch_on(&value, when, target)),
        }
    }

    fn branch_on(&mut self, value: &Value, when: bool, target: Label) -> Result<(), Refusal> {
        self.load(value)?;
        self.code.jump(if when { Op::JumpIfNotZero } else { Op::JumpIfZero }, target);
        Ok(())
    }

    fn branch_on_binary(&mut self, binary: &ExprBinary, when: bool, target: Label) -> Result<(), Refusal> {
        let Some((holds, fails)) = comparison(binary.op) else {
            // The left side alone settles `||` if it is true, and `&&` if it is false.
            let settling = matches!(binary.op, BinOp::Or(_));
            let past = self.code.label();
            self.branch(&binary.left, settling, if settling == when { target } else { past })?;
            self.branch(&binary.right, when, target)?;
            self.code.place(past);
            return Ok(());
        };
        let mut jump = if when { holds } else { fails };
        let (mut left, mut right) = self.pair(&binary.left, &binary.right)?;
        if right == Value::Computed {
            (left, right, jump) = (right, left, mirrored(jump));
        }
        let difference = self.combine(Op::Subtract, left, right)?;
        self.load(&difference)?;
        self.code.jump(jump, target);
        Ok(())
    }

    /// A condition as 0 or 1.
    pub fn truth(&mut self, condition: &Expr) -> Result<Value, Refusal> {
        let (fails, end) = (self.code.label(), self.code.label());
        self.branch(condition, false, fails)?;
        self.load(&Value::Number(1))?;
        self.code.jump(Op::Jump, end);
        self.code.place(fails);
        self.load(&Value::Number(0))?;
        self.code.place(end);
        Ok(Value::Computed)
    }
}
