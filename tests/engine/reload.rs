//! Replacing aspects in a running host.

use std::fs;
use std::io::Write;
use std::os::unix::fs::symlink;

use wasmweave::Host;
use wasmweave_tests::{Project, assert_contains, component, eventually, variant};

use crate::stage::{Play, Stage};

fn tagged(tag: &str) -> String {
    format!("[aspects.puppet]\nsettings.tag = '{tag}'\n")
}

fn digest(stage: &Stage, aspect: &str) -> Option<String> {
    stage
        .host
        .status()
        .aspects
        .into_iter()
        .find(|status| status.name == aspect)?
        .digest
}

#[test]
fn unchanged_aspects_keep_their_memory_and_replaced_ones_their_state() {
    let stage = Stage::new(&["puppet"], "");
    assert_eq!(stage.run("set key kept|count"), "1");
    let generation = stage.host.status().generation;
    stage.host.reload().unwrap();
    assert_eq!(stage.host.status().generation, generation);

    stage.project.configure("[aspects.puppet]\norder = 5");
    stage.project.write("aspects/log.wasm", variant("log", 0));
    stage.host.reload().unwrap();
    assert_eq!(
        (stage.run("count").as_str(), stage.host.status().generation),
        ("2", generation + 1)
    );

    stage
        .project
        .write("aspects/puppet.wasm", variant("puppet", 1));
    stage.host.reload().unwrap();
    assert_eq!(
        (stage.run("count").as_str(), stage.run("get key").as_str()),
        ("1", "kept")
    );

    fs::remove_file(stage.project.path("aspects/log.wasm")).unwrap();
    stage.project.configure("[aspects.puppet]\nenabled = false");
    stage.host.reload().unwrap();
    assert_eq!(
        (
            stage.run("trap").as_str(),
            stage.host.status().aspects.len()
        ),
        ("target", 0)
    );
}

#[tokio::test]
async fn a_call_ends_on_the_generation_that_it_began_on() {
    let stage = Stage::new(&["puppet"], &tagged("+old"));
    let (begun, later) = tokio::join!(stage.play.run_slowly("proceed|tag", 10), async {
        stage.project.configure(&tagged("+new"));
        stage.host.reload().unwrap();
        stage.run("proceed|tag")
    });
    assert_eq!(
        (begun.unwrap().as_str(), later.as_str()),
        ("target+old", "target+new")
    );
}

#[test]
fn a_version_that_fails_at_any_stage_leaves_the_last_good_one_and_holds_back_no_other() {
    let whole = variant("puppet", 0);
    let broken: [(&[u8], &str, &str); 7] = [
        (b"", "", "is empty"),
        (&whole[..whole.len() / 2], "", "not a valid component"),
        (
            &fs::read(component("empty")).unwrap(),
            "limits.time = '50ms'",
            "time limit",
        ),
        (&whole, "settings.nonsense = 1", "refuses its settings"),
        (&whole, "settings.on_bind = 'refuse'", "not this one"),
        (&whole, "pointcuts.act = 'nowhere()'", "nowhere"),
        (&whole, "sha256 = '00'", "not the pinned one"),
    ];
    for (file, table, cause) in broken {
        let stage = Stage::new(&["puppet", "log"], &tagged("+good"));
        let (puppet, log) = (digest(&stage, "puppet"), digest(&stage, "log"));
        stage.project.write("aspects/puppet.wasm", file);
        stage.project.write("aspects/log.wasm", variant("log", 1));
        stage.project.configure(&(tagged("+good") + table));

        assert_contains!(stage.host.reload().unwrap_err(), cause);
        assert_eq!(
            (stage.run("proceed|tag").as_str(), digest(&stage, "puppet")),
            ("target+good", puppet),
            "{cause}"
        );
        assert_ne!(digest(&stage, "log"), log, "{cause}");
        assert!(stage.host.status().aspects[1].last_error.is_some());

        stage.project.write("aspects/puppet.wasm", &whole);
        stage.project.configure(&tagged("+mended"));
        stage.host.reload().unwrap();
        assert_eq!(
            (
                stage.run("proceed|tag").as_str(),
                &stage.host.status().aspects[1].last_error
            ),
            ("target+mended", &None)
        );
    }
}

#[test]
fn a_config_that_is_empty_cut_off_or_wrong_is_not_taken_over() {
    let config = tagged("+good") + "order = 100\n";
    let stage = Stage::new(&["puppet"], &config);
    for (round, (text, cause)) in [
        ("", "is empty"),
        ("# soon\n", "is empty"),
        (&config[..config.len() - 2], "looks cut off"),
        ("[aspects.puppet]\nsettings.tag = '+b", "error"),
        ("[aspects.puppet]\nodrer = 1", "did you mean `order`?"),
        // The guard is missing, so what it should guard must not appear.
        (
            "[aspects.guard]\n[services.secret]\nkind = 'mock'",
            "`guard` has no file",
        ),
    ]
    .into_iter()
    .enumerate()
    {
        stage.project.configure(text);
        stage
            .project
            .write("aspects/log.wasm", variant("log", round as u32));
        let before = digest(&stage, "log");
        assert_contains!(
            stage.host.reload().unwrap_err(),
            cause,
            "the last good one stays in force"
        );
        assert_eq!(stage.run("proceed|tag"), "target+good");
        assert_ne!(digest(&stage, "log"), before);
        assert!(
            stage.host.explain(Some("secret")).is_err() && !stage.host.status().errors.is_empty()
        );
    }
    fs::remove_file(stage.project.path("wasmweave.toml")).unwrap();
    assert_contains!(stage.host.reload().unwrap_err(), "cannot read the config");
}

#[test]
fn an_aspect_that_the_config_names_outlives_its_file_and_all_outlive_their_directory() {
    let stage = Stage::new(&["puppet", "log"], "[aspects.puppet]\noptional = true");
    fs::remove_file(stage.project.path("aspects/puppet.wasm")).unwrap();
    stage.project.configure(&tagged("+new"));
    assert_contains!(
        stage.host.reload().unwrap_err(),
        "aspect `puppet` has no file"
    );
    assert_eq!(stage.run("proceed|tag"), "target+new");

    fs::remove_dir_all(stage.project.path("aspects")).unwrap();
    assert_contains!(stage.host.reload().unwrap_err(), "aspect `log` has no file");
    assert!(digest(&stage, "log").is_some());
}

#[test]
fn services_follow_the_config_and_other_keys_ask_for_a_restart() {
    let mock = |name: &str, reply: u32| {
        format!("[services.{name}]\nkind = 'mock'\nmethods.get.reply = {reply}\n")
    };
    let stage = Stage::new(&[], &(mock("a", 1) + &mock("b", 2)));
    stage.project.configure(
        &(mock("b", 3)
            + &mock("c", 4)
            + "[server]\nlisten = '127.0.0.1:1'\n[plugins]\nwatch = false\npoll = '1s'"),
    );
    stage.host.reload().unwrap();
    let replies = ["a", "b", "c"].map(|name| {
        stage
            .host
            .call_blocking(name, "get", ())
            .ok()
            .and_then(|reply| reply.as_i64())
    });
    assert_eq!(
        (replies, stage.run("").as_str()),
        ([None, Some(3), Some(4)], "target")
    );
    let warnings: Vec<_> = stage
        .host
        .check()
        .iter()
        .map(|warning| warning.message().to_owned())
        .collect();
    assert_eq!(
        warnings,
        ["[server]", "plugins.watch", "plugins.poll"]
            .map(|key| format!("the change to `{key}` needs a restart"))
    );
}

#[test]
fn a_damaged_cache_entry_is_compiled_again_and_an_unusable_cache_is_no_obstacle() {
    let project = Project::new(&["puppet"], "[plugins]\ncache = 'cache'");
    drop(project.host());
    let entry = fs::read_dir(project.path("cache"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    let (sound, inode) = (fs::read(&entry).unwrap(), || {
        std::os::unix::fs::MetadataExt::ino(&entry.metadata().unwrap())
    });
    let first = inode();
    drop(project.host());
    assert_eq!(inode(), first, "a sound entry is used, not written again");

    let mut flipped = sound.clone();
    flipped[sound.len() / 3] ^= 1;
    for damaged in [&flipped[..], &sound[..sound.len() / 2], b""] {
        fs::write(&entry, damaged).unwrap();
        drop(project.host());
        assert!(fs::read(&entry).unwrap() == sound);
    }

    // Not even root can write under these.
    for cache in ["/proc", "/proc/wasmweave", "wasmweave.toml"] {
        project.configure(&format!("[plugins]\ncache = '{cache}'"));
        assert_eq!(project.host().status().aspects.len(), 1);
    }
}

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

#[test]
fn advice_that_a_reload_takes_away_is_logged() {
    let (logs, stage) = (wasmweave_tests::Logs::capture(), Stage::puppet(""));
    stage
        .project
        .configure("[aspects.puppet]\nonly = 'execution(* run(..))'");
    stage.host.reload().unwrap();
    assert_contains!(logs, "`puppet` no longer advises play.run_slowly\n");
}

#[test]
fn a_reload_says_when_an_aspect_keeps_its_earlier_settings() {
    let stage = Stage::new(&["puppet"], &tagged("+old"));
    let logs = wasmweave_tests::Logs::capture();
    stage
        .project
        .configure(&(tagged("+new") + "settings.nonsense = 1"));
    assert_contains!(
        stage.host.reload().unwrap_err(),
        "`puppet` runs on with its earlier settings"
    );
    assert_contains!(logs, "reloaded in part");
}
