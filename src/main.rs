//! The `image-homology` binary.

fn main() -> std::process::ExitCode {
    image_homology::cli::main()
}
