//! Noticing that a plugin or the config has changed.

use std::fs;
use std::io::Write;
use std::os::unix::fs::symlink;

use wasmweave::Host;
use wasmweave_tests::{Project, eventually, variant};

use crate::reload::{digest, tagged};
use crate::stage::{Play, Stage};

/// A way in which a new version of a component can arrive.
type Arrival<'a> = &'a dyn Fn(&Project, Vec<u8>);

/// A watched host whose `puppet` must be there throughout, and change with each way of arriving.
fn follow(plugins: &str, arrange: impl Fn(&Project), ways: &[Arrival<'_>]) {
    let project = Project::new(&["puppet"], &format!("[plugins]\n{plugins}\n"));
    arrange(&project);
    let stage = Stage::on(
        Host::from_file(project.path("wasmweave.toml")).unwrap(),
        project,
    );
    for (round, arrive) in ways.iter().enumerate() {
        let before = digest(&stage, "puppet");
        std::thread::scope(|threads| {
            threads.spawn(|| {
                eventually(&format!("version {round} runs"), || {
                    assert_eq!(stage.run("return guarded"), "guarded");
                    digest(&stage, "puppet") != before
                });
            });
            arrive(&stage.project, variant("puppet", round as u32 + 1));
        });
    }
}

fn pause() {
    std::thread::sleep(std::time::Duration::from_millis(300));
}

fn replace_link(project: &Project, link: &str, target: &str) {
    symlink(target, project.path("new-link")).unwrap();
    fs::rename(project.path("new-link"), project.path(link)).unwrap();
}

#[test]
fn the_watcher_follows_files_however_they_arrive() {
    let slowly = |project: &Project, wasm: Vec<u8>| {
        let mut file = fs::File::create(project.path("aspects/puppet.wasm")).unwrap();
        for part in wasm.chunks(wasm.len() / 2 + 1) {
            pause();
            file.write_all(part).unwrap();
        }
    };
    let renamed_over = |project: &Project, wasm| {
        project.write("aspects/.puppet.tmp", wasm);
        fs::rename(
            project.path("aspects/.puppet.tmp"),
            project.path("aspects/puppet.wasm"),
        )
        .unwrap();
    };
    let made_again = |project: &Project, wasm| {
        fs::remove_file(project.path("aspects/puppet.wasm")).unwrap();
        pause();
        project.write("aspects/puppet.wasm", wasm);
    };
    let in_a_new_directory = |project: &Project, wasm| {
        fs::remove_dir_all(project.path("aspects")).unwrap();
        fs::create_dir(project.path("aspects")).unwrap();
        pause();
        project.write("aspects/puppet.wasm", wasm);
    };
    for plugins in ["", "poll = '20ms'"] {
        follow(
            plugins,
            |_| {},
            &[
                &slowly,
                &renamed_over,
                &made_again,
                &in_a_new_directory,
                &renamed_over,
            ],
        );
    }
}

#[test]
fn the_watcher_follows_links() {
    let link_directory = |project: &Project| {
        fs::rename(project.path("aspects"), project.path("v0")).unwrap();
        symlink("v0", project.path("aspects")).unwrap();
    };
    let directory_swapped = |project: &Project, wasm| {
        project.write("v1/puppet.wasm", wasm);
        replace_link(project, "aspects", "v1");
    };
    let file_linked = |project: &Project, wasm| {
        project.write("elsewhere/real.wasm", wasm);
        replace_link(project, "v1/puppet.wasm", "../elsewhere/real.wasm");
    };
    let changed_behind_the_link =
        |project: &Project, wasm| project.write("elsewhere/real.wasm", wasm);
    follow(
        "",
        link_directory,
        &[&directory_swapped, &file_linked, &changed_behind_the_link],
    );
}

#[test]
fn the_watcher_follows_a_kubernetes_volume() {
    let project = Project::new(&[], "");
    let publish = |version: u32| {
        project.write(
            &format!("..{version}/puppet.wasm"),
            variant("puppet", version),
        );
        project.write(
            &format!("..{version}/wasmweave.toml"),
            format!("[plugins]\ndir = '.'\n{}", tagged(&version.to_string())),
        );
        replace_link(&project, "..data", &format!("..{version}"));
    };
    publish(1);
    for file in ["puppet.wasm", "wasmweave.toml"] {
        replace_link(&project, file, &format!("..data/{file}"));
    }
    let host = Host::from_file(project.path("wasmweave.toml")).unwrap();
    let play = host
        .proxy("play", Play, crate::stage::Actor::default())
        .unwrap();
    for version in 2..=3 {
        let before = host.status().aspects.remove(0).digest;
        publish(version);
        fs::remove_dir_all(project.path(&format!("..{}", version - 1))).unwrap();
        eventually("the new version runs", || {
            play.run("proceed|tag").unwrap() == format!("target{version}")
        });
        assert_ne!(host.status().aspects[0].digest, before);
    }
}

#[test]
fn the_watcher_distrusts_the_start_of_a_config_unless_that_ran_before() {
    let (short, long) = (tagged("+a"), tagged("+a") + "order = 1\nenabled = false\n");
    let project = Project::new(&["puppet"], &short);
    let stage = Stage::on(
        Host::from_file(project.path("wasmweave.toml")).unwrap(),
        project,
    );
    let is_advised = || stage.run("proceed|tag") == "target+a";
    for (config, advised) in [(&long, false), (&short, true), (&long, false)] {
        stage.project.configure(config);
        eventually("the config is taken over", || is_advised() == advised);
    }
    stage.project.configure(&(short + "order = 1\n"));
    eventually("the config is refused", || {
        stage
            .host
            .status()
            .errors
            .iter()
            .any(|error| error.contains("looks cut off"))
    });
    assert!(!is_advised());
    stage.host.reload().unwrap();
    assert!(is_advised());
}

#[test]
fn a_save_that_brings_an_edit_can_be_cut_off_too() {
    let project = Project::new(
        &["puppet"],
        &(tagged("+a") + "order = 1\nenabled = false\n"),
    );
    let stage = Stage::on(
        Host::from_file(project.path("wasmweave.toml")).unwrap(),
        project,
    );
    let edited = tagged("+b") + "order = 1\n";
    stage.project.configure(&edited);
    eventually("the config is refused", || {
        stage
            .host
            .status()
            .errors
            .iter()
            .any(|error| error.contains("looks cut off"))
    });
    assert_eq!(stage.run("proceed|tag"), "target");
    stage.project.configure(&(edited + "# end\n"));
    eventually("the config is taken over", || {
        stage.run("proceed|tag") == "target+b"
    });
}
