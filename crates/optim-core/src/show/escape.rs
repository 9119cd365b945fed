//! Keeps a user's text from becoming syntax.

/// Spells out control characters, which could break a line or drive a terminal.
pub fn plain_text(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{2028}' | '\u{2029}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// Text inside a table cell or a line.
pub(super) fn markdown(text: &str) -> String {
    let mut out = String::new();
    for c in plain_text(text).chars() {
        if "\\`*_[]<>|~&$#!@".contains(c) {
            out.push('\\');
        }
        out.push(c);
    }
    out
}

/// Text at the start of a block, where a sign or a number could also open a list.
pub(super) fn markdown_block(text: &str) -> String {
    let mut out = markdown(text.trim_start());
    let after_digits = out.trim_start_matches(|c: char| c.is_ascii_digit());
    let at = out.len() - after_digits.len();
    if after_digits.starts_with(if at == 0 { &['-', '+', '='][..] } else { &['.', ')'][..] }) {
        out.insert(at, '\\');
    }
    out
}

pub(super) fn latex(text: &str) -> String {
    let mut out = String::new();
    for c in plain_text(text).chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => out.extend(['\\', c]),
            // After `\\` or `\item`, these would be read as an argument.
            '[' | ']' | '*' | '`' => out.extend(['{', c, '}']),
            '-' if out.ends_with('-') => out.push_str("{}-"),
            _ => match latex_command(c) {
                Some(command) => out.push_str(command),
                None => out.push(c),
            },
        }
    }
    out
}

/// Characters that are syntax, or that our own labels use and pdfLaTeX does not know.
fn latex_command(c: char) -> Option<&'static str> {
    Some(match c {
        '\\' => r"\textbackslash{}",
        '^' => r"\textasciicircum{}",
        '~' => r"\textasciitilde{}",
        '<' => r"\textless{}",
        '>' => r"\textgreater{}",
        '|' => r"\textbar{}",
        '≤' => r"$\le$",
        '≥' => r"$\ge$",
        '−' => "$-$",
        '∞' => r"$\infty$",
        'α' => r"$\alpha$",
        'λ' => r"$\lambda$",
        'μ' => r"$\mu$",
        _ => return None,
    })
}

/// One field. A spreadsheet would run text that opens like a formula, so that gets an apostrophe.
pub(super) fn csv(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let text = if formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) || text.trim() != text {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Text between the quotes of a Graphviz label.
pub fn dot_text(text: &str) -> String {
    plain_text(text).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;")
}
