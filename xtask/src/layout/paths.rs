//! The paths that a source file names, in `use` declarations and elsewhere.
//!
//! It reads tokens and not syntax, so that it sees into macros too.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

pub struct Path {
    pub segments: Vec<String>,
    /// The name that a `use` binds it to.
    pub binds: Option<String>,
    /// How many inline modules it stands in.
    pub depth: usize,
}

/// Leaves out the inline module `tests`, and the paths in `pub(…)`.
pub fn named_in(source: TokenStream) -> Vec<Path> {
    let mut paths = Vec::new();
    walk(source, 0, &mut paths);
    paths
}

fn walk(source: TokenStream, depth: usize, paths: &mut Vec<Path>) {
    let tokens: Vec<TokenTree> = source.into_iter().collect();
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        rest = match rest {
            [word, TokenTree::Group(scope), rest @ ..]
                if is_word(word, "pub") && scope.delimiter() == Delimiter::Parenthesis =>
            {
                rest
            }
            [word, name, TokenTree::Group(body), rest @ ..] if is_word(word, "mod") => {
                if !is_word(name, "tests") {
                    walk(body.stream(), depth + 1, paths);
                }
                rest
            }
            [word, rest @ ..] if is_word(word, "use") => use_tree(rest, &[], depth, paths),
            [TokenTree::Ident(_), after @ ..] if after_separator(after).is_some() => {
                let (segments, rest) = segments(rest);
                paths.push(Path { segments, binds: None, depth });
                rest
            }
            [TokenTree::Group(group), rest @ ..] => {
                walk(group.stream(), depth, paths);
                rest
            }
            _ => &rest[1..],
        };
    }
}

/// Gives the tokens after the tree.
fn use_tree<'a>(
    tokens: &'a [TokenTree],
    prefix: &[String],
    depth: usize,
    paths: &mut Vec<Path>,
) -> &'a [TokenTree] {
    let (own, rest) = segments(tokens);
    let mut segments = [prefix, &own].concat();
    if let [TokenTree::Group(group), rest @ ..] = rest {
        let list: Vec<TokenTree> = group.stream().into_iter().collect();
        for branch in list.split(|token| is_mark(token, ',')).filter(|branch| !branch.is_empty()) {
            use_tree(branch, &segments, depth, paths);
        }
        return rest;
    }
    segments.pop_if(|last| last == "self");
    let binds = match rest {
        [word, name, ..] if is_word(word, "as") => Some(name.to_string()),
        [mark, ..] if is_mark(mark, '*') => None,
        _ => segments.last().cloned(),
    };
    paths.push(Path { segments, binds, depth });
    rest
}

fn segments(mut tokens: &[TokenTree]) -> (Vec<String>, &[TokenTree]) {
    let mut segments = Vec::new();
    while let [TokenTree::Ident(name), rest @ ..] = tokens {
        segments.push(name.to_string());
        let Some(next) = after_separator(rest) else { return (segments, rest) };
        tokens = next;
    }
    (segments, tokens)
}

fn after_separator(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let (marks, rest) = tokens.split_at_checked(2)?;
    marks.iter().all(|mark| is_mark(mark, ':')).then_some(rest)
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}
