; Checks what reading.asm has read against the CRCs in the index, of which one sector is kept at a time.

PLAIN_CHUNK     equ 4096
PARITY_CHUNK    equ 1024
CHECKSUMS_KEPT  equ SECTOR_SIZE / 4
PROGRAM_START   equ 100h

        section .bss
checksums_disk  resw 1                  ; 0 if none are kept
checksums_first resd 1                  ; the number of a chunk
checksums       resd CHECKSUMS_KEPT

        section .text
; Returns it in EAX.
chunk_size:
        mov     eax, PARITY_CHUNK
        cmp     ax, [index + INDEX_CHUNK_SIZE]
        je      .done
        mov     ax, PLAIN_CHUNK
.done:  ret

; Returns in CX how many of the `read_length` bytes at `input_end` come before the first bad chunk.
measure_sound_chunks:
        xor     ecx, ecx
.next:  push    ecx
        call    check_chunk
        pop     ecx
        jne     .done
        call    chunk_size
        add     cx, ax
        cmp     cx, [read_length]
        jb      .next
        mov     cx, [read_length]
.done:  ret

; Sets the zero flag if the chunk at byte ECX of what was read is sound.
check_chunk:
        push    cx
        call    chunk_size
        xchg    eax, ecx
        add     eax, [read_offset]
        xor     edx, edx
        div     ecx
        call    find_checksum
        pop     si
        jne     .done
        push    dword [crc]             ; the member's
        push    bx
        call    complete_chunk
        call    start_crc
        call    update_crc
        pop     si
        call    compare_crc
        pop     dword [crc]
.done:  ret

; Returns in SI and CX the chunk at byte SI of what was read. The last of a piece takes in its padding, and on
; disk 1 the start of the restorer, which is this program.
complete_chunk:
        mov     di, [read_length]
        mov     cx, di
        sub     cx, si
        add     si, [input_end]
        add     di, [input_end]
        call    chunk_size
        mov     dx, ax
        cmp     cx, dx
        jae     .whole
        neg     cx
        and     cx, SECTOR_SIZE - 1
        xor     al, al
        rep stosb
        mov     cx, di
        sub     cx, si
        cmp     dword [index + INDEX_RESTORER], 0
        je      .done
        neg     cx
        add     cx, dx
        push    si
        mov     si, PROGRAM_START
        rep movsb
        pop     si
.whole: mov     cx, dx
.done:  ret

; Sets carry if the first chunk that was read is shared with the restorer.
ends_in_restorer:
        cmp     dword [index + INDEX_RESTORER], 0
        je      .done
        call    chunk_size
        sub     ax, SECTOR_SIZE - 1
        cmp     [read_length], ax
.done:  ret

; Returns in BX the address of the CRC of chunk EAX, and sets the zero flag if it could be read.
find_checksum:
        mov     bx, ax
        and     bx, CHECKSUMS_KEPT - 1
        sub     ax, bx
        shl     bx, 2
        add     bx, checksums
        mov     dx, [disk_number]
        cmp     dx, [checksums_disk]
        jne     .load
        cmp     eax, [checksums_first]
        je      .done
.load:  mov     [checksums_first], eax
        push    bx
        call    load_checksums
        pop     bx
        mov     dx, [disk_number]
        cmp     dx, [checksums_disk]
.done:  ret

load_checksums:
        call    forget_checksums
        compose source_file, TEXT, source, 'BRINDEX.', DIGITS3, disk_number
        mov     dx, source_file
        disk    DOS_OPEN, FOR_READING
        jc      .done
        xchg    bx, ax
        call    .read                   ; another set's disk would agree with its own CRCs
        jc      .seek
        mov     eax, [checksums + INDEX_SET_ID]
        cmp     eax, [set_id]
        je      .seek
        mov     si, checksums
        mov     cx, INDEX_CRC
        push    bx
        call    check_own_crc
        pop     bx
        je      .close                  ; but a damaged header says nothing of the CRCs after it
.seek:  mov     edx, [checksums_first]
        lea     edx, [4 * edx + INDEX_SIZE]
        shld    ecx, edx, 16
        disk    DOS_SEEK, FROM_START
        jc      .close
        call    .read
        jc      .close
        mov     ax, [disk_number]
        mov     [checksums_disk], ax
.close: dos     DOS_CLOSE
.done:  ret
.read:  mov     dx, checksums
        mov     cx, SECTOR_SIZE
        disk    DOS_READ
        ret

forget_checksums:
        mov     word [checksums_disk], 0
        ret
