//! Reads an expression into a [`Graph`].
//!
//! This is recursive descent, with one method for each line of the grammar:
//!
//! ```text
//! either     = both {"or" both}
//! both       = negation {"and" negation}
//! negation   = {"not"} comparison
//! comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//! sum        = product {("+" | "-") product}
//! product    = signed {("*" | "/" | "%" | "mod") signed}
//! signed     = ("+" | "-") signed | power
//! power      = atom [("^" | "**") signed]
//! atom       = number | name | name "(" either {"," either} ")" | "(" either ")"
//! ```

use super::graph::{Graph, Id, Node};
use super::names::{self, Function, continues_name};
use super::operation::{Binary, Unary};
use crate::error::{Error, Result, ensure, invalid};
use crate::expression::fault::join_first;
use crate::internals::excerpt;

/// This bounds the size of a graph.
const MOST_BYTES: usize = 131_072;
/// This keeps the recursion from overflowing the stack.
const MOST_DEPTH: usize = 64;
/// An error shows this many characters of the text, so that it fits on one line.
const SHOWN_CHARACTERS: usize = 72;
/// Up to this many of those come before the fault.
const SHOWN_BEFORE: usize = 40;

/// Each sign, its operation, and whether the operands change places. Longer signs come first.
const COMPARISONS: [(&str, Binary, bool); 6] = [
    ("<=", Binary::AtMost, false),
    (">=", Binary::AtMost, true),
    ("==", Binary::Equal, false),
    ("!=", Binary::Unequal, false),
    ("<", Binary::Less, false),
    (">", Binary::Less, true),
];

impl Graph {
    /// Parses an expression of the variables that are declared so far.
    pub fn parse(&mut self, text: &str) -> Result<Id> {
        ensure!(
            text.len() <= MOST_BYTES,
            "an expression of {} bytes is past the limit of {MOST_BYTES}",
            text.len()
        );
        let mut parser = Parser { graph: self, text, at: 0, depth: 0 };
        let root = parser.either()?;
        match parser.peek() {
            None => Ok(root),
            Some(')') => Err(parser.error("this ')' closes no parenthesis")),
            Some(_) => Err(parser.expected("an operator")),
        }
    }
}

struct Parser<'a> {
    graph: &'a mut Graph,
    text: &'a str,
    /// The byte at which the unread text starts.
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// The message, then the text around the place with a mark under it.
    fn error(&self, message: &str) -> Error {
        let plain = |character: char| if character.is_control() { ' ' } else { character };
        let column = self.text[..self.at].chars().count();
        let skipped = column.saturating_sub(SHOWN_BEFORE);
        let shown: String =
            self.text.chars().skip(skipped).take(SHOWN_CHARACTERS).map(plain).collect();
        invalid!(
            "{message}, at column {}:\n  {shown}\n  {}^",
            column + 1,
            " ".repeat(column - skipped)
        )
    }

    fn expected(&mut self, what: &str) -> Error {
        let hint = match self.peek() {
            Some(next) if what != "a value" && (continues_name(next) || next == '(') => {
                " (write * to multiply)"
            }
            Some('&' | '|' | '!') => " (the logical operators are and, or, not)",
            Some('=') => " (write == to compare)",
            _ => "",
        };
        self.error(&format!("expected {what}{hint}"))
    }

    /// Skips white space, and returns the next character without taking it.
    fn peek(&mut self) -> Option<char> {
        self.at = self.text.len() - self.text[self.at..].trim_start().len();
        self.text[self.at..].chars().next()
    }

    /// Takes `sign` if it comes next. A word such as `or` must not be the start of a longer name.
    fn take(&mut self, sign: &str) -> bool {
        self.peek();
        let is_word = sign.ends_with(continues_name);
        let rest = self.text[self.at..].strip_prefix(sign);
        let found = rest.is_some_and(|rest| !(is_word && rest.starts_with(continues_name)));
        if found {
            self.at += sign.len();
        }
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|character| !wanted(character)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// `a or b` is `if(a, 1, b != 0)`, so b may be undefined where a holds.
    fn either(&mut self) -> Result<Id> {
        let mut left = self.both()?;
        while self.take("or") {
            let right = self.both()?;
            let right_holds = self.compare_with_zero(Binary::Unequal, right);
            let one = self.graph.constant(1.0);
            left = self.graph.add(Node::If(left, one, right_holds));
        }
        Ok(left)
    }

    /// `a and b` is `if(a, b != 0, 0)`, so b may be undefined where a fails.
    fn both(&mut self) -> Result<Id> {
        let mut left = self.negation()?;
        while self.take("and") {
            let right = self.negation()?;
            let right_holds = self.compare_with_zero(Binary::Unequal, right);
            let zero = self.graph.constant(0.0);
            left = self.graph.add(Node::If(left, right_holds, zero));
        }
        Ok(left)
    }

    fn negation(&mut self) -> Result<Id> {
        let mut negations = 0;
        while self.graph.variable("not").is_none() && self.take("not") {
            negations += 1;
        }
        let mut id = self.comparison()?;
        for _ in 0..negations {
            id = self.compare_with_zero(Binary::Equal, id);
        }
        Ok(id)
    }

    fn compare_with_zero(&mut self, comparison: Binary, id: Id) -> Id {
        let zero = self.graph.constant(0.0);
        self.graph.binary(comparison, id, zero)
    }

    fn comparison(&mut self) -> Result<Id> {
        let left = self.sum()?;
        let Some((_, operation, swaps)) =
            COMPARISONS.into_iter().find(|(sign, ..)| self.take(sign))
        else {
            return Ok(left);
        };
        let right = self.sum()?;
        if matches!(self.peek(), Some('<' | '>')) {
            return Err(self.error("comparisons do not chain; write a < b and b < c"));
        }
        Ok(if swaps {
            self.graph.binary(operation, right, left)
        } else {
            self.graph.binary(operation, left, right)
        })
    }

    /// Operands with these signs between them, grouped from the left.
    fn chain(
        &mut self,
        signs: &[(&str, Binary)],
        operand: fn(&mut Self) -> Result<Id>,
    ) -> Result<Id> {
        let mut left = operand(self)?;
        while let Some(&(_, operation)) = signs.iter().find(|(sign, _)| self.take(sign)) {
            let right = operand(self)?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    fn sum(&mut self) -> Result<Id> {
        self.chain(&[("+", Binary::Add), ("-", Binary::Sub)], Self::product)
    }

    fn product(&mut self) -> Result<Id> {
        let signs =
            [("*", Binary::Mul), ("/", Binary::Div), ("%", Binary::Mod), ("mod", Binary::Mod)];
        self.chain(&signs, Self::signed)
    }

    /// Every recursion passes through here, so this is where depth is limited.
    fn signed(&mut self) -> Result<Id> {
        if self.depth > MOST_DEPTH {
            return Err(
                self.error(&format!("the nesting is deeper than the limit of {MOST_DEPTH}"))
            );
        }
        self.depth += 1;
        let id = if self.take("-") {
            let operand = self.signed()?;
            self.graph.unary(Unary::Neg, operand)
        } else if self.take("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(id)
    }

    fn power(&mut self) -> Result<Id> {
        let base = self.atom()?;
        if self.take("^") || self.take("**") {
            let exponent = self.signed()?;
            return Ok(self.graph.power(base, exponent));
        }
        Ok(base)
    }

    fn atom(&mut self) -> Result<Id> {
        match self.peek() {
            Some('(') => {
                self.at += 1;
                let inner = self.either()?;
                self.close()?;
                Ok(inner)
            }
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() => self.name(),
            _ => Err(self.expected("a value")),
        }
    }

    fn close(&mut self) -> Result<()> {
        if self.take(")") { Ok(()) } else { Err(self.expected("')' to close the parenthesis")) }
    }

    fn number(&mut self) -> Result<Id> {
        let start = self.at;
        self.take_while(|character| matches!(character, '0'..='9' | '.' | '_'));
        self.take_exponent();
        let typed = &self.text[start..self.at];
        let Some(value) =
            typed.replace('_', "").parse().ok().filter(|value: &f64| value.is_finite())
        else {
            self.at = start;
            return Err(self.error(&format!("'{}' is not a finite number", excerpt(typed))));
        };
        Ok(self.graph.constant(value))
    }

    /// Takes an exponent such as `e-3`. An `e` with no digits after it is left alone.
    fn take_exponent(&mut self) {
        let Some(rest) = self.text[self.at..].strip_prefix(['e', 'E']) else { return };
        let digits = rest.strip_prefix(['+', '-']).unwrap_or(rest);
        if digits.starts_with(|character: char| character.is_ascii_digit()) {
            self.at = self.text.len() - digits.len();
            self.take_while(|character| character.is_ascii_digit());
        }
    }

    /// A variable, a constant or the call of a function.
    fn name(&mut self) -> Result<Id> {
        let start = self.at;
        let name = self.take_while(continues_name);
        let function = names::function(name);
        if let Some(function) = function
            && self.take("(")
        {
            return self.arguments_of(function, name, start);
        }
        if let Some(node) = self.graph.variable(name) {
            return Ok(node);
        }
        if let Some(value) = names::constant(name) {
            return Ok(self.graph.constant(value));
        }
        let is_called = self.take("(");
        let message = match function {
            None if name == "not" => {
                "here, not needs parentheses around it, as in (not a)".to_owned()
            }
            Some(_) => format!("{name} needs its argument in parentheses"),
            None if is_called => {
                let functions = names::list_functions();
                format!("unknown function '{}' (there are {functions})", excerpt(name))
            }
            None => {
                let variables = self.graph.variables.iter().map(|variable| variable.name.as_str());
                let known = format!("{}, pi, e", join_first(variables));
                let known = known.trim_start_matches(", ");
                format!("unknown name '{}' (known here: {})", excerpt(name), excerpt(known))
            }
        };
        self.at = start;
        Err(self.error(&message))
    }

    /// The rest of a call, after its `(`. The function's name is at `start`.
    fn arguments_of(&mut self, function: Function, name: &str, start: usize) -> Result<Id> {
        let mut arguments = vec![self.either()?];
        while self.take(",") {
            arguments.push(self.either()?);
        }
        self.close()?;
        self.call(function, &arguments).map_err(|wanted| {
            self.at = start;
            self.error(&format!("{name} takes {wanted}, not {}", arguments.len()))
        })
    }

    /// The error says how many arguments the function takes.
    fn call(&mut self, function: Function, arguments: &[Id]) -> Result<Id, &'static str> {
        let graph = &mut *self.graph;
        match (function, arguments) {
            (Function::Plain(operation), &[a]) => Ok(graph.unary(operation, a)),
            (Function::Plain(_), _) => Err("1 argument"),
            (Function::OfTwo(operation), &[a, b]) => Ok(graph.binary(operation, a, b)),
            (Function::Folded(operation), &[first, _, ..]) => {
                Ok(arguments[1..].iter().fold(first, |a, &b| graph.binary(operation, a, b)))
            }
            (Function::Folded(_), _) => Err("2 arguments or more"),
            (Function::Pow, &[base, exponent]) => Ok(graph.power(base, exponent)),
            (Function::OfTwo(_) | Function::Pow, _) => Err("2 arguments"),
            (Function::If, &[test, yes, no]) => Ok(graph.add(Node::If(test, yes, no))),
            (Function::If, _) => Err("3 arguments"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn value(text: &str) -> Result<f64> {
        let mut graph = Graph::default();
        graph.parse(text).map(|root| graph.constant_value(root).unwrap())
    }

    #[test]
    fn precedence_is_that_of_mathematics() {
        for (text, want) in [
            ("2^3^2", 512.0),
            ("-2^2", -4.0),
            ("(-2)^3", -8.0),
            ("(-2)^-2", 0.25),
            ("(-1)^101", -1.0),
            ("2**-1*4", 2.0),
            ("4^1.5", 8.0),
            ("8/4/2 - 1 - 1", -1.0),
            ("1 + 1 >= 2", 1.0),
            ("if(2 != 2, log(-1), max(1, 3, 2))", 3.0),
            ("1_000 * 1e-3 + .5", 1.5),
        ] {
            assert_eq!(value(text).unwrap(), want, "{text}");
        }
        assert!(value("log(-1) < 0").unwrap().is_nan());
    }

    #[test]
    fn errors_point_at_the_place() {
        for (text, column, words) in [
            ("exp(1", 6, "')'"),
            ("1 + q", 5, "'q'"),
            ("2 pi", 3, "multiply"),
            ("1 < 2 < 3", 7, "chain"),
            ("min(1)", 1, "2 arguments"),
            ("1.2.3", 1, "number"),
            ("", 1, "a value"),
            (&"(".repeat(100), 66, "limit of 64"),
        ] {
            let message = value(text).unwrap_err().to_string();
            assert!(
                message.contains(&format!("column {column}:")) && message.contains(words),
                "{message}"
            );
        }
        assert!(value(&"1+".repeat(70_000)).unwrap_err().to_string().contains("limit of 131072"));
    }

    /// Text with only the parentheses that precedence needs, its value, and how tightly it binds.
    fn arithmetic() -> impl Strategy<Value = (String, f64, u8)> {
        let wrap = |(text, _, binds): &(String, f64, u8), least: u8| {
            if *binds < least { format!("({text})") } else { text.clone() }
        };
        (1..10i32).prop_map(|k| (k.to_string(), f64::from(k), 4)).prop_recursive(
            5,
            32,
            2,
            move |inner| {
                (inner.clone(), inner, 0..6).prop_map(move |(a, b, operation)| match operation {
                    0 => (format!("{} + {}", wrap(&a, 0), wrap(&b, 1)), a.1 + b.1, 0),
                    1 => (format!("{}-{}", wrap(&a, 0), wrap(&b, 1)), a.1 - b.1, 0),
                    2 => (format!("{}*{}", wrap(&a, 1), wrap(&b, 2)), a.1 * b.1, 1),
                    3 => (format!("{} /{}", wrap(&a, 1), wrap(&b, 2)), a.1 / b.1, 1),
                    4 => (format!("-{}", wrap(&a, 2)), -a.1, 2),
                    _ => (format!("{}^2", wrap(&a, 4)), a.1 * a.1, 3),
                })
            },
        )
    }

    proptest! {
        #![proptest_config(crate::seeded(5000))]

        #[test]
        fn printed_trees_read_back((text, want, _) in arithmetic()) {
            let got = value(&text).unwrap();
            prop_assert!(got == want || got.is_nan() && want.is_nan(), "{text} = {got}, not {want}");
        }

        #[test]
        fn any_text_gives_a_value_or_a_place(text in r"([-+*/^(),<>=!. _0-9eE]|sin|if|min|pow|pi|inf|not|and|or|mod|%|gamma|exp|\PC|\n){0,24}") {
            if let Err(error) = value(&text) {
                prop_assert!(error.to_string().contains("at column"));
            }
        }
    }
}
