use proptest::prelude::*;

use super::*;
use crate::numeric::Real;
use crate::testing::seeded;

fn from_bytes(bytes: &[u8], name: Option<&str>) -> Result<Numbers> {
    interpret_bytes(bytes.into(), name, Content::into_numbers)
}

const EXPECTED: [[f64; 2]; 2] = [[0.5, 1.0], [-2.0, 3.25]];

#[test]
fn every_notation_gives_the_same_matrix() {
    for text in [
        "[0.5 1; -2 3.25]",
        "A = [.5, 1,\n -2, 13/4];",
        "[0.5 ... \n 1 % first row\n −2 +3.25e0]",
        "[0.5 -2; 1 3.25]'",
        "sys.A = -[-0.5 -1; ... the first row\n 2 -3.25];",
        "0.25 * [2 4; -8 13]",
        "diag([0.5 3.25]) + [zeros(1) ones(1, 1); -2 0]",
        "[[0.5; -2] [1; 3.25]]",
        "[[0.5 1]; [-2 (3 + 1/4)]]",
        "eye(2) * [2^-1 pi/pi; -sqrt(4) 3.25]",
        "A =\n\n 1.0e+03 *\n\n 0.0005 0.001\n -0.002 0.00325",
        "[[ 0.5   1.  ]\n [-2.    3.25]]",
        "array([[ 0.5 ,  1.  ],\n       [-2.  ,  3.25]], dtype=float32)",
    ] {
        assert_eq!(
            parse_literal(text, &|_| None).unwrap().matrix.to_rows(),
            EXPECTED,
            "{text}"
        );
    }
}

#[test]
fn every_way_of_saving_gives_the_same_matrix() {
    for text in [
        "0.5,1\n-2,3.25\n",
        "\u{feff}0.5,1\r\n-2,3.25\r\n,\r\n",
        "0,5;1\r-2;3,25",
        "A =\n\n   1.0e+03 *\n\n   0.0005   0.001\n  -0.002   0.00325",
        "sep=;\n0,5;1\n-2;3,25",
        "My plant\n\nx1\tx2\n0.5\t1\n\n-2\t3.25",
        "# savetxt\n5.000e-01 1.000e+00\n-2.000e+00 3.250e+00\n",
        "5.0D-01 1.0D+00\n-2.0d0 0.325D1",
        "\"0,5\",\"1\"\n\"-2\",\"3,25\"",
    ] {
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = "\u{feff}"
            .encode_utf16()
            .chain(text.encode_utf16())
            .flat_map(u16::to_be_bytes)
            .collect();
        for bytes in [text.as_bytes(), &little, &big] {
            assert_eq!(
                from_bytes(bytes, None).unwrap().matrix.to_rows(),
                EXPECTED,
                "{text}"
            );
        }
    }
}

#[test]
fn what_is_ambiguous_or_lossy_is_refused() {
    for (text, phrase) in [
        ("[1 - 2; 3 4]", "Write each sign against its number"),
        ("[[1. 2. ... 9.]\n [1. 2. ... 9.]]", "left out"),
        ("[[0]\n [1]\n ...\n [9]]", "left out"),
        ("A = [1 2]; B = [3 4]", "is a script"),
        ("eye(100000)", "the limit"),
        ("[1 2i]", "`2i`"),
        ("[1 2; 3 1/0]", "finite"),
        ("1,234\t2\n3\t4", "decimals or thousands"),
        ("1.5;2,5\n3;4", "one decimal sign"),
        ("1,,3\n4,5,6", "empty cell on line 1"),
        ("1,2\n3,#N/A", "line 2"),
        ("1,2\n3,4,5", "on line 2"),
        (",a,b\n0,1.5,2.5\n1,3.5,4.5", "index"),
    ] {
        let cause = from_bytes(text.as_bytes(), None).unwrap_err();
        assert!(cause.contains(phrase), "{text} gave {cause}");
    }
}

#[test]
fn a_foreign_format_is_named_with_a_conversion() {
    let foreign: [(&[u8], &str); 6] = [
        (
            b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 1 5\n2 2 6",
            "scipy.io.mmread",
        ),
        (
            b"%%MatrixMarket matrix array real general\n2 1\n5\n6",
            "Matrix Market",
        ),
        (b"PAR1\x15\x04\x00", "read_parquet"),
        (b"\x89HDF\r\n\x1a\n\x00", "h5py"),
        (
            b"\\begin{bmatrix} 0 & 1 \\\\ -2 & 3 \\end{bmatrix}",
            "LaTeX",
        ),
        (b"m = 2;\nA = [0 1; -1/m 0];\nB = [0; 1];", "Octave"),
    ];
    for (bytes, phrase) in foreign {
        let cause = from_bytes(bytes, None).unwrap_err();
        assert!(cause.contains(phrase), "{phrase} is not in {cause}");
    }
}

const OCTAVE: &str = "# Created by Octave
# name: D
# type: diagonal matrix
# rows: 2
# columns: 3
1
2

# name: sys
# type: scalar struct
# ndims: 2
 1 1
# length: 1
# name: S
# type: matrix
# rows: 1
# columns: 2
 7 8

# name: S
# type: sparse matrix
# nnz: 2
# rows: 2
# columns: 2
2 1 5
1 2 6

# name: r
# type: double_range
# base, limit, increment
0 0.3 0.1

# name: N
# type: int32 matrix
# ndims: 2
 2 2
 1
 2
 3
 4
";

#[test]
fn octave_variables_are_read_by_their_types() {
    for (name, expected) in [
        ("D", vec![vec![1.0, 0.0, 0.0], vec![0.0, 2.0, 0.0]]),
        ("sys.S", vec![vec![7.0, 8.0]]),
        ("S", vec![vec![0.0, 6.0], vec![5.0, 0.0]]),
        ("r", vec![vec![0.0, 0.1, 0.2, 0.3]]),
        ("N", vec![vec![1.0, 3.0], vec![2.0, 4.0]]),
    ] {
        assert_eq!(
            from_bytes(OCTAVE.as_bytes(), Some(name))
                .unwrap()
                .matrix
                .to_rows(),
            expected,
            "{name}"
        );
    }
    assert!(
        from_bytes(OCTAVE.as_bytes(), None)
            .unwrap_err()
            .contains("Choose one")
    );
}

#[test]
fn octave_gives_the_variable_that_its_own_load_would() {
    let scalar = |value: u32| format!("# name: k\n# type: scalar\n{value}\n\n");
    let captured = format!(
        "# name: f\n# type: function handle\n@<anonymous>\n@(x) k * x\n# length: 1\n{}",
        scalar(1)
    );
    let quoted = format!(
        "# name: note\n# type: string\n# elements: 1\n# length: {}\n{}\n",
        scalar(1).len(),
        scalar(1)
    );

    for text in [
        scalar(1) + &scalar(2),
        captured.clone() + &scalar(2),
        scalar(2) + &captured,
        scalar(2) + &quoted,
    ] {
        assert_eq!(
            from_bytes(text.as_bytes(), Some("k"))
                .unwrap()
                .matrix
                .to_rows(),
            [[2.0]],
            "{text}"
        );
    }

    // The limit lies below 1 by more than rounding, so the range ends at 0.5.
    let range = "# name: r\n# type: double_range\n# base, limit, increment\n0 0.99999999999 0.5\n";
    assert_eq!(
        from_bytes(range.as_bytes(), None).unwrap().matrix.to_rows(),
        [[0.0, 0.5]]
    );
}

fn npy(shape: &str) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        &[0; 32],
    ]
    .concat()
}

#[test]
fn a_header_that_claims_too_much_is_refused_before_any_allocation() {
    assert_eq!(from_bytes(&npy("2, 2"), None).unwrap().matrix.dim(), (2, 2));
    assert!(
        from_bytes(&npy("4000000000, 4000000000"), None)
            .unwrap_err()
            .contains("the limit")
    );
}

proptest! {
    #![proptest_config(seeded(5000))]
    #[test]
    fn no_text_panics(text in "[-+0-9e.,;/ \t\n\\[\\]'\"%#=(a−…]{0,24}") {
        for numbers in [parse_literal(&text, &|_| None), from_bytes(text.as_bytes(), None)].into_iter().flatten() {
            prop_assert!(numbers.matrix.all_finite());
        }
    }

    #[test]
    fn no_bytes_panic(tail in prop::collection::vec(prop_oneof![Just(0), 0..20_u8, any::<u8>()], 0..120), at in 0..100_usize) {
        let mat = [&[b' '; 124][..], b"\0\x01IM", &tail].concat();
        let mut array = npy("2, 2");
        array[at] = tail.first().copied().unwrap_or(0);
        for bytes in [&tail, &mat, &array, &[b"PK\x03\x04", &tail[..]].concat()] {
            prop_assert!(from_bytes(bytes, None).map_or_else(|cause| !cause.is_empty(), |it| it.matrix.all_finite()));
        }
    }

    #[test]
    fn printed_numbers_read_back_to_the_bit(entries in prop::collection::vec(-1e9..1e9_f64, 6)) {
        let lines = |gap: &str| entries.chunks(3).map(|row| row.iter().map(|it| format!("{it:e}")).collect::<Vec<_>>().join(gap)).collect::<Vec<_>>();
        for text in [format!("[{}]", lines(" ").join("; ")), lines(",").join("\n"), lines(";").join("\n").replace('.', ",")] {
            prop_assert_eq!(&from_bytes(text.as_bytes(), None).unwrap().matrix.to_rows().concat(), &entries);
        }
    }
}
