//! Stochastic games through the command.

use serde_json::json;

use crate::run::Folder;

const CHANNEL: &str = "channel.prism --const BURSTS=1";

/// `mover` picks between two coins, of which one can win.
fn coins(players: &str, mover: &str) -> String {
    let declare = |name| match name == mover {
        true => format!("player {name} [left], [right] endplayer "),
        false => format!("player {name} endplayer "),
    };
    format!(
        "smg {} module m x : [0..2]; [left] x=0 -> 0.5 : (x'=1) + 0.5 : true; [right] x=0 -> (x'=2);
         endmodule label \"win\" = x=1;",
        String::from_iter(players.split(' ').map(declare))
    )
}

#[test]
fn a_strategy_is_the_witness_of_either_value() {
    let folder = Folder::examples();
    let eval = |formula: &str, code| {
        folder
            .run(&format!("eval {CHANNEL} --formula '{formula}'"), code)
            .stdout
    };
    let told = eval(r#"<<sender>> P>=1 [F "arrived"]"#, 0);
    assert!(
        told.contains("a strategy of player sender makes F \"arrived\" hold with probability 1"),
        "{told}"
    );
    let told = eval(r#"<<2>> P>0 [F "arrived"]"#, 1);
    assert!(
        told.contains("player sender makes F \"arrived\" fail with probability 1"),
        "{told}"
    );
    for (coalition, cause) in [("3", "no player \"3\""), ("sendr", "sender")] {
        folder.refuses(
            &format!("eval {CHANNEL} --formula '<<{coalition}>> P>0 [F phase=2]'"),
            cause,
        );
    }
    folder.refuses(
        &format!("eval {CHANNEL} --fair --formula 'P>0 [F phase=2]'"),
        "game",
    );
}

#[test]
fn every_format_keeps_owners_and_names() {
    let folder = Folder::examples();
    folder.write("game.prism", coins("ann bob cy", "cy"));
    for (file, reduce) in [
        ("g.drn", ""),
        ("g.tra", ""),
        ("g.pexp", " --reduce"),
        ("g.umb", ""),
    ] {
        folder.run(&format!("convert game.prism -o {file}{reduce}"), 0);
        assert_eq!(
            folder.json(&format!("info {file}"), 0)["players"],
            json!(["ann", "bob", "cy"])
        );
        folder.run(
            &format!(
                "eval {file} --formula '<<cy>> P>=1 [F \"win\"] & !<<ann,2>> P>0 [F \"win\"]'"
            ),
            0,
        );
        folder.run(
            &format!("check --spec {file} game.prism --actions --equivalent"),
            0,
        );
        let merged = folder.json(&format!("info {file} --merge-players"), 0);
        assert!(merged.get("players").is_none());
    }
    folder.refuses("convert game.prism -o g.aut", "a game");
}

#[test]
fn players_are_matched_by_name() {
    let folder = Folder::examples();
    folder.write("a.prism", coins("ann bob cy", "bob"));
    folder.write("b.prism", coins("ann cy bob", "bob"));
    folder.write("c.prism", coins("ann bob cy", "cy"));
    folder.write("d.prism", coins("we they", "they"));
    folder.run("check --spec b.prism a.prism --player1 2", 0);
    folder.run("check --spec c.prism a.prism", 0);
    let told = folder
        .run(
            "check --spec c.prism a.prism --player1 bob --certificate proof",
            1,
        )
        .stdout;
    assert!(
        told.contains("Player 1's turn in the system, and Player 2's in the specification"),
        "{told}"
    );
    let verified = folder.json("verify proof --spec c.prism a.prism", 0);
    assert_eq!(verified["settings"]["player1"], json!(["bob"]));
    folder.refuses("check --spec d.prism a.prism", "player-names");
    folder.run("check --spec d.prism a.prism --player1 ann,we", 0);
    folder.refuses(
        "check --spec patterns/never.nm a.prism --label bad=false",
        "mixed kinds",
    );
}

#[test]
fn the_moves_of_player_2_keep_their_names_without_chance_too() {
    let folder = Folder::examples();
    for action in ["ack", "explode"] {
        let text = format!(
            "smg player ctl [go] endplayer player env [{action}] endplayer
             module m x : bool; [go] !x -> (x'=true); [{action}] x -> (x'=false); endmodule"
        );
        folder.write(&format!("{action}.prism"), text);
        folder.run(&format!("convert {action}.prism -o {action}.umb"), 0);
    }
    for [system, spec] in [["explode.prism", "ack.prism"], ["explode.umb", "ack.umb"]] {
        let question = format!("--spec {spec} {system}");
        let told = folder
            .run(
                &format!("check {question} --actions --certificate proof"),
                1,
            )
            .stdout;
        assert!(
            told.contains("\"explode\"") && told.contains("\"ack\""),
            "{told}"
        );
        folder.run(&format!("verify proof {question}"), 0);
        folder.run(
            &format!("check {question} --no-actions --allow nothing-observed"),
            0,
        );
        folder.run(&format!("check {question} --actions --hide ack,explode"), 0);
        folder.run(&format!("eval {spec} --formula 'A [X <ack> true]'"), 0);
    }
}

#[test]
fn a_composition_must_take_turns() {
    let folder = Folder::examples();
    let side = |player: &str| {
        format!(
            "smg player ann endplayer player {player} m endplayer
             module m x : bool; [] !x -> 0.5 : true + 0.5 : (x'=true); endmodule"
        )
    };
    folder.write("bob.prism", side("bob"));
    folder.write("cy.prism", side("cy"));
    folder.run("info bob.prism bob.prism", 0);
    for method in ["monolithic", "symbolic"] {
        folder.refuses(
            &format!("info bob.prism cy.prism --method {method}"),
            "both player `bob` and player `cy`",
        );
    }
}

/// Its variable has no end, so only screening can tell that it has no fault.
#[test]
fn a_game_is_cleared_of_faults_without_its_states() {
    let folder = Folder::examples();
    for outcome in ["(t'=true)", "0.5 : (t'=true) + 0.5 : true"] {
        let text = format!(
            "smg player a [up] endplayer player b [back] endplayer module m t : bool; n : [0..2000000000];
             [up] !t -> {outcome}; [back] t & n<2000000000 -> (t'=false) & (n'=n+1); endmodule"
        );
        folder.write("game.prism", &text);
        folder.write("spec.prism", text.replace("2000000000", "1"));
        let ran = folder.run("check --spec spec.prism game.prism --observe t", 1);
        assert_eq!(ran.stderr, "");
    }
}

#[test]
fn an_account_blames_chance_only_where_there_is_some() {
    let folder = Folder::examples();
    for relation in ["alternating", "combined"] {
        let line = format!(
            "check --spec channel.prism {CHANNEL} --spec-const BURSTS=2 --relation {relation}"
        );
        let told = folder.run(&line, 1).stdout;
        assert!(told.contains("Player 1 takes \"send\""), "{told}");
        assert_eq!(told.matches("chance may go there").count(), 1, "{told}");
    }
}

/// They speak of the lowered games. Every later release must verify them, so they are never written again.
#[test]
fn stored_certificates_verify_only_for_their_games() {
    let folder = Folder::copy_of("tests/games/stored");
    for file in ["monolithic.cert", "symbolic.cert"] {
        for (bursts, code) in [(2, 0), (0, 1)] {
            let games = format!(
                "--spec channel.prism channel.prism --const BURSTS={bursts} --spec-const BURSTS=1"
            );
            folder.run(&format!("verify {file} {games}"), code);
        }
    }
}
