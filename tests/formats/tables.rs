//! Tables as people and spreadsheets save them.

use std::io::Write;

use rhofit::Decimal;

use super::*;

#[track_caller]
fn assert_exact(content: impl AsRef<[u8]>) {
    assert_eq!(csv(&read(&content)), exact_csv(), "{}", String::from_utf8_lossy(content.as_ref()));
}

#[test]
fn separators_and_line_ends_do_not_matter() {
    for separator in [",", ";", "\t", " ", "   ", " | ", ", ", "\t\t"] {
        for end in ["\n", "\r\n", "\r", "\n\n"] {
            assert_exact(exact_csv().replace(',', separator).replace('\n', end));
        }
    }
}

#[test]
fn encodings_do_not_matter() {
    let text = format!("Mesure à 20 °C\n{}", exact_csv());
    assert_exact(format!("\u{feff}{text}"));
    assert_exact(text.chars().map(|letter| letter as u8).collect::<Vec<_>>());
    for mark in ["", "\u{feff}"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_exact(format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>());
        }
    }
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    let packed = packed.finish().unwrap();
    assert_exact(&packed);
    assert_refused(&packed[..packed.len() - 9], &["cut off"]);
}

#[test]
fn headers_may_have_any_order_case_and_common_name() {
    let rows = exact_rows(|basis, bits, count| format!("{count},ok,\"{bits}\",{}\n", basis.to_lowercase()));
    for header in
        ["Count,note,Outcome,BASIS", "counts,,bitstring,Measurement Basis", "N,status,result,setting"]
    {
        assert_exact(format!(
            "[Run 7]\nCounts by basis, 3 qubits\n# a comment\n,,,\n{header}\n{rows}\nEnd of the run\n"
        ));
    }
    assert_exact(exact_csv().replace("basis,outcome,count\n", ""));
    assert_exact(format!("```csv\n{}```\n", exact_csv().replace("count\n", "count\n,,[counts]\n")));
    assert_exact(format!("# {}", exact_csv().replace(',', " ")));
}

#[test]
fn thousands_are_read_or_asked_about() {
    let grouped = |mark: &str, rest: &str| {
        let count =
            |count: u32| if count == 0 { "0".into() } else { format!("{}{mark}000{rest}", count / 1000) };
        "basis;outcome;count\n".to_owned()
            + &exact_rows(|basis, bits, number| format!("{basis};{bits};{}\n", count(number)))
    };
    for (mark, rest) in [(".", ",0"), (",", ".0"), (" ", ""), ("'", ""), ("\u{202f}", ",00")] {
        assert_exact(grouped(mark, rest));
    }
    assert_refused(grouped(".", ""), &["line 2", "--decimal"]);
    assert_eq!(
        csv(&read_with(grouped(".", ""), |options| options.decimal = Some(Decimal::Comma))),
        exact_csv()
    );
}

#[test]
fn expectations_may_be_spelled_in_many_ways() {
    let tables = [
        "Observable;Mean;Std. error\nxz;\u{2212}0,25;0,01\nIY;5E-1;0,02\n",
        "pauli\tvalue\terror\nX⊗Z\t-.25\t±0.01\nI⊗Y\t+0.5\t±0.02\n",
        "pauli,value,stderr\nXZ,(-0.25+0j),0.01\nIY,(0.5-0j),0.02\n",
        "term,expval,sem\nX0 Z1,-0.25,0.01\nY1,0.5,0.02\n",
        "pauli,value,stderr\n-XZ,0.25,0.01\n+_Y,50%,2%\n",
    ];
    for table in tables {
        assert_eq!(csv(&read(table)), "pauli,value,stderr\nXZ,-0.25,0.01\nIY,0.5,0.02\n");
    }
}

#[test]
fn a_grid_may_run_either_way() {
    let (bases, outcomes) = (words("XYZ", 3), words("01", 3));
    let grid = |corner: &str,
                prefix: &str,
                rows: &[String],
                columns: &[String],
                count: &dyn Fn(&str, &str) -> u32| {
        let line = |first: &str, cell: &dyn Fn(&String) -> String| {
            format!("{first},{}\n", columns.iter().map(cell).collect::<Vec<_>>().join(","))
        };
        let rows = rows.iter().map(|row| line(row, &|column| count(row, column).to_string()));
        line(corner, &|column| format!("{prefix}{column}")) + &rows.collect::<String>()
    };
    for (corner, prefix) in [("basis", ""), ("", ""), ("Setting", "n_")] {
        assert_exact(grid(corner, prefix, &bases, &outcomes, &exact_count));
    }
    assert_exact(grid("outcome", "", &outcomes, &bases, &|bits, basis| exact_count(basis, bits)));
}

#[test]
fn a_row_may_be_one_shot() {
    let wanted = "basis,outcome,count\nXZ,01,2\nYY,10,1\n";
    assert_eq!(csv(&read("shot,basis,outcome\n0,XZ,01\n1,YY,10\n2,XZ,01\n")), wanted);
    assert_eq!(csv(&read("bit_0,bit_1,recipe_0,recipe_1\n0,1,0,2\n1,0,1,1\n0,1,0,2\n")), wanted);
    for names in ["q0,q1", "0,1", "wire_0,wire_1"] {
        assert_eq!(csv(&read(format!("basis,{names}\nXZ,0,1\nYY,1,0\nXZ,0,1\n"))), wanted);
    }
    assert_refused("basis,outcome,anzahl\nXZ,01,20\nYY,10,10\n", &["\"anzahl\" may be it"]);
}

#[test]
fn a_cell_may_hold_all_the_counts_of_a_setting() {
    let table = ",basis,counts\n0,XZ,\"{'01': 2, '11': 5}\"\n1,YY,\"{\"\"10\"\": 1}\"\n";
    assert_eq!(csv(&read(table)), "basis,outcome,count\nXZ,01,2\nXZ,11,5\nYY,10,1\n");
}

#[test]
fn a_fault_does_not_make_data_a_header_or_drop_a_column() {
    assert_refused("projector,count,time\nHQ,10,1\nHV,36,1\nHD,5,1\n", &["line 2", "'Q'"]);
    assert_refused("basis,outcome,count\nXQ,00,1\nXX,01,5\nXX,10,5\n", &["line 2", "'Q'"]);
    assert_refused("basis,00,01,1O,11\nXZ,5,6,7,8\n", &["line 1", "\"1O\" may be one"]);
}

#[test]
fn a_workbook_is_read_from_its_one_sheet_of_data() {
    let data = Measurements::read(sample("tests/formats/workbooks/one_run.xlsx")).unwrap();
    assert_eq!(csv(&data), exact_csv().replace("00\n", "\n"));
    let sheet = |name: Option<&str>| {
        let options = options(|options| options.sheet = name.map(String::from));
        Measurements::read_with(sample("tests/formats/workbooks/two_runs.xlsx"), &options)
    };
    assert_eq!(csv(&sheet(Some("run 7")).unwrap()), csv(&data));
    assert_fails(sheet(None), &["\"Run 7\", \"Run 8\"", "--sheet"]);
    assert_fails(sheet(Some("Run 8")), &["sheet \"Run 8\" row 5", "\"n/a\""]);
    assert_fails(sheet(Some("Run 9")), &["\"Run 9\"", "\"Run 7\""]);
}

#[test]
fn the_tables_of_laboratories_match_their_clean_copies() {
    let Some(folder) = laboratory::folder() else { return };
    for (native, clean) in [
        ("native/photon_ghz4_lab_log.txt", "photon_ghz4.csv"),
        ("native/forest_bell2.csv", "rigetti_bell2.csv"),
    ] {
        let [native, clean] =
            [native, clean].map(|name| csv(&Measurements::read(folder.join(name)).unwrap()));
        assert_eq!(native, clean);
    }
}

#[test]
fn counts_in_a_cell_past_the_header_are_refused() {
    assert_refused("basis,remark\nXZ,a,\"{'00': 12}\"\n", &["line"]);
}
