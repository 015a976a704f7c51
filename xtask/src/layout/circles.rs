//! Which of a crate's files import each other, directly or through others.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use anyhow::{Result, anyhow};

use super::paths::{Path, named_in};

/// Each file's text, by its path from the folder of the crate's root, with `/` between the parts.
pub type Sources = BTreeMap<String, String>;

/// The names that lead from the root to a module.
type Module = Vec<String>;
type Imports<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

/// One circle for each tangle, as the files along it. Unit tests may import anything.
pub fn find(sources: &Sources) -> Result<Vec<Vec<&str>>> {
    let imports = imports(sources)?;
    let mut circles: Vec<Vec<&str>> = Vec::new();
    for circle in imports.keys().filter_map(|file| way_back(file, &imports)) {
        if !circles.iter().flatten().any(|told| circle.contains(told)) {
            circles.push(circle);
        }
    }
    Ok(circles)
}

fn imports(sources: &Sources) -> Result<Imports<'_>> {
    let files: BTreeMap<Module, &str> = sources
        .keys()
        .map(|file| (module_of(file), file.as_str()))
        .filter(|(module, _)| !module.iter().any(|name| name == "tests"))
        .collect();
    let mut imports = Imports::new();
    for (module, &file) in &files {
        let paths = named_in(sources[file].parse().map_err(|error| anyhow!("{file}: {error}"))?);
        let mut scope = Scope { files: &files, module, bound: BTreeMap::new() };
        for path in &paths {
            if let (Some(name), Some((target, []))) = (&path.binds, scope.resolve(path)) {
                scope.bound.insert(name, target);
            }
        }
        let targets = paths.iter().filter_map(|path| files.get(&scope.resolve(path)?.0).copied());
        imports.insert(file, targets.filter(|&target| target != file).collect());
    }
    Ok(imports)
}

fn module_of(file: &str) -> Module {
    let mut names: Module = file.trim_end_matches(".rs").split('/').map(String::from).collect();
    names.pop_if(|last| last == "mod" || matches!(file, "lib.rs" | "main.rs"));
    names
}

struct Scope<'a> {
    files: &'a BTreeMap<Module, &'a str>,
    module: &'a Module,
    /// The modules that the file has imported, by the names that it knows them by.
    bound: BTreeMap<&'a String, Module>,
}

impl Scope<'_> {
    /// The last module along the path that is a file, and the segments after it.
    fn resolve<'p>(&self, path: &'p Path) -> Option<(Module, &'p [String])> {
        let (first, after) = path.segments.split_first()?;
        let ups = path.segments.iter().take_while(|name| *name == "super").count();
        let (mut module, mut rest) = match self.bound.get(first) {
            Some(module) => (module.clone(), after),
            None if first == "crate" => (Module::new(), after),
            None if first == "self" => (self.module.clone(), after),
            None => {
                let kept = self.module.len().checked_sub(ups.saturating_sub(path.depth))?;
                (self.module[..kept].to_vec(), &path.segments[ups..])
            }
        };
        while let [name, after @ ..] = rest
            && let child = [&module[..], std::slice::from_ref(name)].concat()
            && self.files.contains_key(&child)
        {
            (module, rest) = (child, after);
        }
        Some((module, rest))
    }
}

/// The shortest way from a file back to itself.
fn way_back<'a>(start: &'a str, imports: &Imports<'a>) -> Option<Vec<&'a str>> {
    let (mut ways, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(way) = ways.pop_front() {
        for &next in imports[way.last()?].iter().filter(|&&next| seen.insert(next)) {
            let longer = [&way[..], &[next]].concat();
            if next == start {
                return Some(longer);
            }
            ways.push_back(longer);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn circles(files: &[(&str, &str)]) -> Vec<String> {
        let sources = files.iter().map(|&(file, text)| (file.into(), text.into())).collect();
        find(&sources).unwrap().iter().map(|circle| circle.join(" ")).collect()
    }

    #[test]
    fn a_circle_is_found_however_its_paths_are_written() {
        for back in [
            "use crate::a::A;",
            "use super::super::{other, a::{self as first}};",
            "fn f() { crate::a::g::<u8>() }",
            "macro_rules! m { () => { $crate::a::A } }",
            "mod inner { use super::super::super::a::*; }",
        ] {
            let a = "use crate::b; fn g() { b::c::f() }";
            let files = [("lib.rs", ""), ("a.rs", a), ("b/mod.rs", ""), ("b/c.rs", back)];
            assert_eq!(circles(&files), ["a.rs b/c.rs a.rs"], "{back}");
        }
    }

    #[test]
    fn a_child_may_not_import_from_a_parent_that_imports_it() {
        let child = ("child.rs", "use super::Shared;");
        let parent = ("lib.rs", "mod child; pub use child::Child;");
        assert_eq!(circles(&[parent, child]), ["child.rs lib.rs child.rs"]);
        assert!(circles(&[("lib.rs", "mod child;"), child]).is_empty());
    }

    #[test]
    fn comments_strings_visibility_and_tests_import_nothing() {
        let b = r#"/// [crate::a::A]
            pub(in crate::a) const B: &str = "crate::a::A";
            mod tests { use crate::a::A; }"#;
        assert!(circles(&[("a.rs", "use crate::b::B;"), ("b.rs", b)]).is_empty());
    }
}
