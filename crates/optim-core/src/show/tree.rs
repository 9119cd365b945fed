//! A search tree and its four written forms.

use std::fmt::{self, Write};

use super::escape::{dot_text, latex, markdown_block, plain_text};

/// A search tree to show. Prints as indented text.
///
/// Names that you gave stay text in every form.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tree {
    nodes: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq)]
struct Node {
    parent: Option<usize>,
    /// The decision that leads here from the parent.
    branch: String,
    facts: Vec<String>,
}

impl Node {
    fn line(&self) -> String {
        match (self.branch.as_str(), self.facts.join(", ")) {
            ("", facts) => facts,
            (branch, facts) => format!("{branch}: {facts}"),
        }
    }
}

/// Builds a [`Tree`], parents first.
#[derive(Debug, Default)]
pub struct TreeBuilder(Tree);

impl TreeBuilder {
    /// Adds a node and returns its index. `branch` labels the edge from the parent.
    pub fn add(
        &mut self,
        parent: Option<usize>,
        branch: impl Into<String>,
        facts: impl IntoIterator<Item = impl Into<String>>,
    ) -> usize {
        let index = self.0.nodes.len();
        let facts = facts.into_iter().map(Into::into).collect();
        self.0.nodes.push(Node {
            parent: parent.filter(|&parent| parent < index),
            branch: branch.into(),
            facts,
        });
        index
    }

    /// The finished tree.
    pub fn build(self) -> Tree {
        self.0
    }
}

impl Tree {
    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there are no nodes.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// A nested Markdown list.
    pub fn to_markdown(&self) -> String {
        let item = |(node, depth, _): (&Node, usize, bool)| {
            format!("{}- {}\n", "  ".repeat(depth), markdown_block(&node.line()))
        };
        self.preorder().into_iter().map(item).collect()
    }

    /// Indented LaTeX lines, which need no package. Nested lists would stop at four levels.
    pub fn to_latex(&self) -> String {
        let mut out = "\\begin{flushleft}\n".to_owned();
        for (node, depth, _) in self.preorder() {
            let _ = writeln!(out, r"\hspace*{{{depth}em}}{}\par", latex(&node.line()));
        }
        out + "\\end{flushleft}\n"
    }

    /// A Graphviz graph.
    pub fn to_dot(&self) -> String {
        let mut out = "digraph tree {\n  node [shape=box];\n".to_owned();
        for (i, node) in self.nodes.iter().enumerate() {
            let facts: Vec<String> = node.facts.iter().map(|fact| dot_text(fact)).collect();
            let _ = writeln!(out, "  n{i} [label=\"{}\"];", facts.join(r"\n"));
            if let Some(parent) = node.parent {
                let _ = writeln!(out, "  n{parent} -> n{i} [label=\"{}\"];", dot_text(&node.branch));
            }
        }
        out + "}\n"
    }

    /// Each node with its depth and whether it is a last child. No recursion: trees can be deep.
    fn preorder(&self) -> Vec<(&Node, usize, bool)> {
        let roots = self.nodes.len();
        let mut children = vec![Vec::new(); roots + 1];
        for (i, node) in self.nodes.iter().enumerate() {
            children[node.parent.unwrap_or(roots)].push(i);
        }
        let below = |parent: usize, depth: usize| {
            children[parent].iter().rev().enumerate().map(move |(k, &child)| (child, depth, k == 0))
        };
        let mut stack: Vec<_> = below(roots, 0).collect();
        let mut order = Vec::with_capacity(roots);
        while let Some((i, depth, last)) = stack.pop() {
            order.push((&self.nodes[i], depth, last));
            stack.extend(below(i, depth + 1));
        }
        order
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rails: Vec<&str> = Vec::new();
        for (i, (node, depth, last)) in self.preorder().into_iter().enumerate() {
            f.write_str(if i == 0 { "" } else { "\n" })?;
            rails.truncate(depth.saturating_sub(1));
            if depth > 0 {
                write!(f, "{}{}", rails.concat(), if last { "└─ " } else { "├─ " })?;
                rails.push(if last { "   " } else { "│  " });
            }
            f.write_str(&plain_text(&node.line()))?;
        }
        Ok(())
    }
}
